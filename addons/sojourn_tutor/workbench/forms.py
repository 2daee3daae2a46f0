"""The short forms for a queue, a network and a stream: their fields, and the table of each."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress

from sojourn.errors import ModelError
from sojourn.notation.text import as_text
from sojourn.notation.values import to_sympy

from ..problems.amounts import Units, read_amount
from ..problems.models import MAX_STATIONS, count_at
from ..problems.tables import KeyFault, Table
from . import markup
from .screen import Field, Option

Values = Mapping[str, str]  # by a field's key
ROOMS = {"capacity": "Everyone inside", "waiting_places": "Only those waiting"}
_PART = r"(\d+|[A-Z]|∞|INF\w*|)"
_KENDALL = re.compile(rf"(M|D|GI?|E\w*)/(M|D|G|E\d+)/{_PART}(?:/{_PART})?(?:/{_PART})?")
_STATION_COLUMNS = {
    "name": ("Station", "desk"),
    "service": ("Service", "10 minutes"),
    "servers": ("Servers", "1"),
    "arrivals": ("From outside", "none"),
}


class Unfinished(KeyFault):
    """The form needs more, which is no mistake."""


def _kendall(text: str) -> re.Match[str] | None:
    """Return the parts of a queue's name, less any words or discipline that change nothing."""
    text = re.sub(r"^(AN?|THE) |\b(QUEUE|SYSTEM|MODEL)$|\b[A-Z] ?= ?|[ ()]", "", text[:60].upper())
    text = re.sub(r"^MM(?=\d)", "M/M/", re.sub(r"[|:\\-]", "/", text.strip()))
    return _KENDALL.fullmatch(re.sub(r"/(GD|FCFS|FIFO)\b", "", text))


def is_kendall(text: str) -> bool:
    """Return whether a text names a queue, as M/M/2/5 and (M/M/2):(GD/5/∞) do."""
    return bool(_kendall(text))


def from_kendall(text: str) -> dict[str, str]:
    """Return the queue's fields that its name settles. How the room is counted is never one."""
    if not (found := _kendall(text)):
        return {}
    _, service, servers, room, population = ((part or "").lower() for part in found.groups())
    room, population = ("" if re.match("(?i)∞|inf", n) else n for n in (room, population))
    cv = {"M": "", "G": "", "D": "0"}.get(service.upper(), f"1/sqrt({service[1:]})")
    fields = {"servers": servers, "room": room, "population": population, "service_cv": cv}
    return {f"queue.{key}": value for key, value in (fields | {"counts": ""}).items()}


def queue_table(values: Values) -> Table:
    given = {key.removeprefix("queue."): text.strip() for key, text in values.items()}
    name = _kendall(given.get("name") or "M/M/1")
    if not name:
        raise Unfinished("queue.name", "Write the name like M/M/2 or M/M/2/5, or leave it out.")
    if name[1] != "M":
        raise KeyFault("queue.name", "Only Poisson arrivals can be worked, so it begins with M/.")
    if given.get("room") and not given.get("counts"):
        raise Unfinished("queue.counts", f"Books differ. Whom does the {given['room']} count?")
    for key, words in (
        ("arrival", "How often do customers come?"),
        ("service", "How long does a service take?"),
    ):
        if not given.get(key):
            raise Unfinished(f"queue.{key}", words)
    if name[2] == "G" and not given.get("service_cv"):
        raise Unfinished(
            "queue.service_cv",
            "Give the services' standard deviation, such as 2 minutes, or their CV.",
        )
    keys = ("arrival", "service", "servers", "population", "service_cv")
    table: Table = {key: given[key] for key in keys if given.get(key)}
    if cv := _cv_from_deviation(values):
        table["service_cv"] = cv
    return table | ({given["counts"]: given["room"]} if given.get("room") else {})


def _cv_from_deviation(values: Values) -> str:
    """Return the service's CV, if its standard deviation was given in place of that."""
    with suppress(ModelError):
        deviation = read_amount(values.get("queue.service_cv", ""))
        if deviation.unit and not deviation.unit.is_rate:
            rate = Units(deviation.unit.name).rate(read_amount(values.get("queue.service", "")), "")
            return str(to_sympy(deviation.value) * to_sympy(rate))
    return ""


def room_picture(values: Values, counts: str) -> str:
    """Return the queue as SVG, with its room counted in this way, or "" if that cannot be."""
    with suppress(ModelError):
        servers = count_at(dict(values), "queue.servers", 1) or 1
        room = count_at(dict(values), "queue.room", 0)
        places = math.inf if room is None else room - (servers if counts == "capacity" else 0)
        population = count_at(dict(values), "queue.population", 1)
        if population and room is None:
            places = max(0, population - servers)
        if places >= 0:
            return markup.room(servers, places, counts)
    return ""


def room_choices(values: Values) -> list[Option]:
    pictures = {counts: room_picture(values, counts) for counts in ROOMS}
    return [Option(value=k, label=ROOMS[k], picture=picture) for k, picture in pictures.items()]


def _text(values: Values, key: str, label: str, example: str) -> Field:
    return Field(key=key, label=label, kind="text", value=values.get(key, ""), example=example)


def _with_reading(field: Field, letter: str, units: Units) -> Field:
    """Return a rate's field, with the rate that it comes to or else some units to choose from."""
    if re.fullmatch(r"[\d.,/]+", field["value"].strip()):
        field["endings"] = ["per hour", "minutes"]
    elif field["value"] and units.name:
        with suppress(ModelError):
            rate = Units(units.name).rate(read_amount(field["value"]), "")
            field["note"] = f"{letter} = {as_text(rate)} per {units.name}"
    return field


def queue_fields(values: Values, units: Units) -> list[Field]:
    each = ", from each one outside" if values.get("queue.population", "").strip() else ""
    arrival = _text(values, "queue.arrival", f"Arrivals{each}", "5 per hour")
    spread = _text(values, "queue.service_cv", "SD or CV", "")
    if cv := _cv_from_deviation(values):
        spread["note"] = f"CV = {cv}"
    service = _text(values, "queue.service", "Each service", "20 minutes")
    fields = [
        _with_reading(arrival, "λ", units),
        _with_reading(service, "μ", units),
        _text(values, "queue.name", "Name", "M/M/2/5"),
        _text(values, "queue.servers", "Servers", "1"),
        _text(values, "queue.room", "Room", "no limit"),
        _text(values, "queue.population", "Population", "no limit"),
        spread,
    ]
    if values.get("queue.room", "").strip() and (counts := values.get("queue.counts")):
        options = [Option(value=key, label=label) for key, label in ROOMS.items()]
        label = "The room counts"
        fields.append(
            Field(key="queue.counts", label=label, kind="one", value=counts, options=options)
        )
    return fields


def _stations(values: Values) -> list[dict[str, str]]:
    """Return each row of the network's form, up to the last that has anything in it."""
    rows = [
        {column: values.get(f"network.{k}.{column}", "").strip() for column in _STATION_COLUMNS}
        for k in range(MAX_STATIONS)
    ]
    return rows[: max((k + 1 for k, row in enumerate(rows) if any(row.values())), default=0)]


def network_table(values: Values) -> Table:
    named: dict[str, dict[str, str]] = {}
    for k, row in enumerate(_stations(values)):
        if not any(row.values()):
            continue
        for column in ("name", "service"):
            if not row[column]:
                raise Unfinished(f"network.{k}.{column}", f"Give station {k + 1} its {column}.")
        if row["name"] in named:
            raise KeyFault(f"network.{k}.name", f"Two stations are called {row['name']!r:.40}.")
        named[row["name"]] = row
    if not named:
        raise Unfinished("network.0.name", "Name the first station, and say how long it takes.")
    table: Table = {
        column: {name: row[column] for name, row in named.items() if row[column]}
        for column in ("service", "servers", "arrivals")
    }
    table |= {key: values.get(f"network.{key}", "").strip() for key in ("routing", "population")}
    if not table["arrivals"] and not table["population"]:
        words = "Say where customers come in from outside, or how many circle in a closed network."
        raise Unfinished("network.0.arrivals", words)
    return {key: value for key, value in table.items() if value}


def network_fields(values: Values) -> list[Field]:
    rows = min(len(_stations(values)) + 1, MAX_STATIONS)
    fields = [
        _text(
            values,
            f"network.{k}.{column}",
            f"{label} {k + 1}" if k else label,
            "" if k and column == "name" else example,
        )
        for k in range(rows)
        for column, (label, example) in _STATION_COLUMNS.items()
    ]
    routing = _text(
        values, "network.routing", "Routes. Whoever is not routed leaves.", "desk -> doctor: 1/4"
    )
    population = _text(values, "network.population", "Population", "if closed")
    return [*fields, {**routing, "kind": "lines"}, population]


def stream_table(values: Values) -> Table:
    if not (rate := values.get("poisson.rate", "").strip()):
        raise Unfinished("poisson.rate", "How often do arrivals come?")
    return {"rate": rate}


def stream_fields(values: Values, units: Units) -> list[Field]:
    return [_with_reading(_text(values, "poisson.rate", "Arrivals", "4 per hour"), "λ", units)]


TABLES = {"queue": queue_table, "network": network_table, "poisson": stream_table}


def field_at_fault(key: str, values: Values) -> str:
    """Return the key of the field that a problem's key comes from."""
    kind, _, rest = key.partition(".")
    column, _, name = rest.partition(".")
    if kind == "queue" and column in ROOMS:
        return "queue.room"
    rows = enumerate(_stations(values)) if column in _STATION_COLUMNS else ()
    return next((f"network.{k}.{column}" for k, row in rows if row["name"] == name), key)
