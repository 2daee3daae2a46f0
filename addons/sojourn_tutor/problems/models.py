"""The model in a problem's [queue], [network], [birth_death], [poisson] or [chain]."""

import io
import math
import operator
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import reduce

from sympy import Expr

from sojourn.errors import ModelError, listed, warn
from sojourn.models.birth_death import BirthDeath
from sojourn.models.chain import Chain
from sojourn.models.continuous import CTMC
from sojourn.models.discrete import DTMC
from sojourn.models.queue import Model, Queue
from sojourn.notation.formulas import read_positive
from sojourn.notation.values import Weight, symbols_of, to_sympy
from sojourn_data.chains.arrow_lists import typed_arrows
from sojourn_data.chains.cells import read_weights
from sojourn_data.chains.chain_files import KINDS, chain_of, is_saved_chain, read_chain
from sojourn_data.chains.chain_text import ChainText, Entry, in_numerical_order
from sojourn_data.chains.layouts import parse_chain
from sojourn_data.chains.rules import unrolled
from sojourn_data.files.units import SECONDS, Unit
from sojourn_lab.networks.network import Network
from sojourn_lab.streams import Poisson

from ..quantities.sample_rates import formulas_in
from .amounts import Amount, Units, read_amount, scaled
from .tables import (
    KeyFault,
    Table,
    Value,
    as_list,
    as_table,
    as_text,
    checked,
    nearest,
    text_at,
    under,
    whole_at,
)

AnyModel = Model | Network | Poisson
MAX_STATES, MAX_STATIONS = 10_000, 50
MAX_COUNT = 1000  # of servers, places or customers
Routes = dict[tuple[str, str], Weight]
_OUT = ("out", "exit", "outside", "leave")
_ENDLESS = ("inf", "∞", "infinite", "infinity", "unlimited")


def _rates(given: Mapping[str, tuple[Value, str]], units: Units) -> dict[str, Weight]:
    """Return the rates in one unit. Each is given by its key, with what to call it."""
    amounts: dict[str, Amount] = {}
    for key, (value, _) in given.items():
        with under(key):
            amounts[key] = read_amount(as_text(value))
    units.settle(amounts.values())
    rates = {}
    for key, (_, what) in given.items():
        with under(key):
            rates[key] = units.rate(amounts[key], what)
    return rates


def count_at(table: Table, key: str, least: int) -> float | None:
    """Return a number of servers or places, which may be infinite, or None if it is not given."""
    is_endless = text_at(table, key).casefold() in _ENDLESS
    return math.inf if is_endless else whole_at(table, key, least, MAX_COUNT)


def _queue(value: Value, units: Units) -> Queue:
    sizes = ["servers", "waiting_places", "capacity", "population"]
    table = checked(value, ["arrival", "service"], [*sizes, "service_cv", "exact"])
    rates = _rates({k: (table[k], f"The {k} rate") for k in ("arrival", "service")}, units)
    servers, cv = text_at(table, "servers"), text_at(table, "service_cv")
    with under("service_cv"):
        if cv and read_amount(cv).unit:
            raise ModelError("This has no unit. Divide the standard deviation by the mean time.")
        service_cv = read_positive(cv, "It") if cv else None
    return Queue(
        rates["arrival"],
        rates["service"],
        servers if re.fullmatch("[a-z]", servers) else count_at(table, "servers", 1) or 1,
        waiting_places=count_at(table, "waiting_places", 0),
        capacity=count_at(table, "capacity", 1),
        population=whole_at(table, "population", 1, MAX_COUNT),
        service_cv=service_cv,
        exact=text_at(table, "exact") == "true",
    )


def read_stream(value: Value, units: Units, what: str) -> Poisson:
    """Return the stream with a rate or a mean gap, called `what`. A list of them is merged."""
    amounts = [read_amount(as_text(each)) for each in as_list(value)]
    if not 0 < len(amounts) <= MAX_STATIONS:
        raise ModelError(f"Give a rate, or a list of up to {MAX_STATIONS} to merge.")
    units.settle(amounts)
    names = [f"{what} number {k + 1}" if amounts[1:] else what for k in range(len(amounts))]
    return reduce(operator.add, map(Poisson, map(units.rate, amounts, names)))


def _poisson(value: Value, units: Units) -> Poisson:
    table = checked(value, ["rate"])
    with under("rate"):
        return read_stream(table["rate"], units, "The rate")


def _listed_rates(table: Table, key: str) -> list[Value]:
    """Return the births or deaths, with any min or max in the last one written out as entries."""
    with under(key):
        *head, last = as_list(table[key]) or [""]
        return [*head, *unrolled(as_text(last), "n", len(head) + (key == "deaths"))]


def _birth_death(value: Value, units: Units) -> BirthDeath:
    table = checked(value, ["births", "deaths"])
    given = {
        f"{key}[{k}]": (rate, f"The {key[:-1]} rate")
        for key in ("births", "deaths")
        for k, rate in enumerate(_listed_rates(table, key))
    }
    if len(given) > MAX_COUNT:
        raise ModelError(f"The limit is {MAX_COUNT:,} rates. Use a formula in n.")
    rates = _rates(given, units)
    births, deaths = ([r for key, r in rates.items() if key[0] == letter] for letter in "bd")
    return BirthDeath(births, deaths)


def _routing(value: Value) -> Routes:
    """Return the routes in lines of arrows, in keys such as "a -> b", or in a table of tables."""
    if isinstance(value, str):
        if not (parsed := typed_arrows(value)):
            raise ModelError("Write each route on a line, as in desk -> doctor: 1/4.")
        pairs = zip(parsed.entries, read_weights(parsed, None)[0], strict=True)
        return {(parsed.names[e.source], parsed.names[e.target]): chance for e, chance in pairs}
    routes = {}
    for key, each in as_table(value).items():
        source, sign, target = (part.strip() for part in key.replace("→", "->").partition("->"))
        with under(key):
            for to, chance in ({target: each} if sign else as_table(each)).items():
                routes[source, to] = read_positive(as_text(chance), "The probability")
    return routes


def _without_exits(routes: Routes, stations: list[str]) -> Routes:
    """Return the routes between stations. One to "out" only says that the rest leave."""
    kept = {
        ends: p for ends, p in routes.items() if ends[1] in stations or ends[1].lower() not in _OUT
    }
    for name in (name for ends in kept for name in ends if name not in stations):
        raise ModelError(f"There is no station {name!r:.40}. {nearest(name, stations)}")
    for source, _ in routes.keys() - kept.keys():
        total = sum(to_sympy(p) for (i, _), p in routes.items() if i == source)
        if total != 1:
            raise ModelError(f"The routes from {source!r:.40} add up to {total}, and not to 1.")
    return kept


def _network(value: Value, units: Units) -> Network:
    table = checked(value, ["service"], ["routing", "arrivals", "servers", "population", "exact"])
    by_station: dict[str, Table] = {}
    for key in ("service", "arrivals", "servers"):
        with under(key):
            by_station[key] = as_table(table.get(key, {}))
            for name in by_station[key].keys() - by_station["service"].keys():
                raise KeyFault(name, f"It has no service. {nearest(name, by_station['service'])}")
    if len(by_station["service"]) > MAX_STATIONS:
        raise KeyFault("service", f"The limit is {MAX_STATIONS} stations.")
    given = {
        f"{key}.{name}": (rate, f"The {key.removesuffix('s')} rate at {name}")
        for key in ("arrivals", "service")
        for name, rate in by_station[key].items()
    }
    rates = _rates(given, units)
    arrivals, service = (
        {name: rates[f"{key}.{name}"] for name in by_station[key]}
        for key in ("arrivals", "service")
    )
    with under("servers"):
        servers = {n: count_at(by_station["servers"], n, 1) or 1 for n in by_station["servers"]}
    with under("routing"):
        routing = _without_exits(_routing(table.get("routing", {})), list(service))
    population = whole_at(table, "population", 1, MAX_COUNT)
    is_exact = text_at(table, "exact") == "true"
    return Network(service, routing, arrivals, servers, population=population, exact=is_exact)


def is_unnamed(parsed: ChainText) -> bool:
    """Return whether it is a matrix whose states are only counted from 0."""
    return parsed.is_matrix and parsed.names == list(map(str, range(len(parsed.names))))


def _with_states(parsed: ChainText, names: list[str]) -> ChainText:
    """Return an unnamed matrix with these names, or another chain with its states in this order."""
    if is_unnamed(parsed) and len(names) == len(parsed.names):
        return parsed._replace(names=names)
    if sorted(names) != sorted(parsed.names):
        raise KeyFault("states", f"The text has {listed(parsed.names)}. Name each state once.")
    moved = [names.index(name) for name in parsed.names]
    entries = [Entry(moved[i], moved[j], text, line) for i, j, text, line in parsed.entries]
    return parsed._replace(names=names, entries=entries)


def _with_end_loops(parsed: ChainText, kind: str) -> ChainText:
    """Return a list of probabilities with a loop on each state that has no arrow out."""
    ends = sorted(set(range(len(parsed.names))) - {entry.source for entry in parsed.entries})
    if not ends or parsed.is_matrix or parsed.endless or kind not in ("", "probabilities"):
        return parsed
    weights, unit = read_weights(parsed, None)
    totals: dict[int, Expr] = {}
    for entry, weight in zip(parsed.entries, weights, strict=True):
        totals[entry.source] = totals.get(entry.source, 0) + to_sympy(weight)
    add_up = all(abs(t - 1) < 0.021 if t.is_number else t.cancel() == 1 for t in totals.values())
    if not kind and (unit or not add_up or len(totals) == len(weights)):
        return parsed
    names = listed(parsed.names[i] for i in ends)
    warn(f"The weights were read as probabilities. No arrow leaves {names}, so the chain stays.")
    loops = [Entry(i, i, "1", 0) for i in ends]
    return parsed._replace(entries=[*parsed.entries, *loops], kind="probabilities")


def _chain(value: Value, units: Units) -> Chain | BirthDeath:
    table = checked(value, ["text"], ["kind", "states"])
    if isinstance(rows := table["text"], list):  # of lines, or of a matrix's rows
        with under("text"):
            table["text"] = "\n".join(", ".join(map(as_text, as_list(row))) for row in rows)
    text, kind = text_at(table, "text").replace("\r", ""), text_at(table, "kind")
    if kind not in ("", *KINDS):
        raise KeyFault("kind", f"There is no kind {kind!r:.40}. {nearest(kind, KINDS)}")
    with under("text"):
        if is_saved_chain(text):
            return read_chain(io.StringIO(text))
        parsed = parse_chain(text, None)
        if len(parsed.names) > MAX_STATES:
            raise ModelError(
                f"It has {len(parsed.names):,} states, and the limit is {MAX_STATES:,}."
            )
    if "states" in table:
        with under("states"):
            names = list(map(as_text, as_list(table["states"])))
        parsed = _with_states(parsed, names)
    elif not parsed.is_matrix:
        parsed = in_numerical_order(parsed)
    with under("text"):
        chain, unit = chain_of(_with_end_loops(parsed, kind), kind or None)
        if not chain.continuous:
            unit = ""
        units.name = units.name or unit
        size = units.size_of(Unit(unit or units.name, is_rate=True))
        if isinstance(chain, BirthDeath):
            sides = (chain.form.up.given, chain.form.down.given)
            return BirthDeath(*([scaled(rate, size) for rate in side] for side in sides))
        if size == 1 and chain.weights.count > MAX_COUNT:  # which no working would be written for
            return chain
        with suppress(ModelError):  # rows that are rounded sum to 1 only as floats
            arrows = {e: scaled(w, size) for e, w in chain.arrows.items()}
            return (CTMC if chain.continuous else DTMC)(arrows, chain.states)
        return chain


READERS: dict[str, Callable[[Value, Units], AnyModel]] = {
    "queue": _queue,
    "chain": _chain,
    "birth_death": _birth_death,
    "network": _network,
    "poisson": _poisson,
}


def names_in(model: AnyModel) -> set[str]:
    """Return the names, such as lambda, that a model has in place of numbers."""
    return set(symbols_of(formulas_in(model)))


def time_unit(model: AnyModel, units: Units) -> str | None:
    """Return the unit of time that a model's rates are per, or None, as for a chain in steps."""
    return units.name if getattr(model, "continuous", True) and units.name in SECONDS else None


def read_model(table: Table, units: Units) -> AnyModel:
    """Return a problem's one model, and settle its `units`."""
    given = [key for key in READERS if key in table]
    if len(given) != 1:
        headings = ", ".join(f"[{key}]" for key in given or READERS)
        raise ModelError(f"A problem has one model. Give just one of {headings}.")
    with under(given[0]):
        return READERS[given[0]](table[given[0]], units)
