"""From the text in a chain's cells to its weights. Units and decimal commas end here."""

import math
import re

from sojourn.errors import ModelError, listed, warn
from sojourn.notation.ambiguity import is_raised_decimal
from sojourn.notation.formulas import FUNCTIONS, read
from sojourn.notation.plain import plain
from sojourn.notation.values import Weight, exactly, fraction, is_formula

from ..files import grid
from ..files.units import Unit, time_named
from .shapes import Entry, Shape, is_wordy

MAX_FORMULAS = 2000
_DATE = re.compile(r"\d{4}-\d\d-\d\d.*|\d+([/.])\d+\1\d{2,4}|\d+-[A-Z][a-z]{2}|[A-Z][a-z]{2}-\d\d")
_WORD = r"[^\W\d]+"
_RATE = re.compile(
    r"(?i)(.+?)(?:(?<=\d) [a-z]{3,}s)?\s*\(?(?:(?<![a-z])(per|each|every|an?|pro|par|por) |(/) ?)"
    rf"({_WORD})\.?\)?|(.+?) ({_WORD})(?:\^\(?-1\)?|(?:(?<=\d \w)|(?<=\w\w))-1)"
)
_EVERY = {"hz": "second", "hourly": "hour", "daily": "day", "weekly": "week"}
_EVERY |= {"monthly": "month", "yearly": "year"}
_SPOKEN = re.compile(r"(?i)(?:^|[\d ])(per|every|each|once|twice)\b")


def weights_in(shape: Shape, decimal: str | None) -> tuple[list[Weight], bool]:
    """Each entry's weight, and whether they were given with a unit, as rates are."""
    first: dict[str, Entry] = {}
    for entry in shape.entries:
        first.setdefault(entry.text, entry)
    parts = {text: _amount_and_unit(text, entry, shape) for text, entry in first.items()}
    if any(unit for _, unit in parts.values()):  # beside 3/min, 2/h has a unit too
        for text in parts:
            if (short := re.fullmatch(r"([\d.,/]+) ?/ ?(\w+)", text)) and (
                name := time_named(short[2])
            ):
                parts[text] = short[1], name
    if any(is_raised_decimal(amount) for amount, _ in parts.values()):  # so 2·5 is one too
        for text, (amount, unit) in parts.items():
            parts[text] = re.sub(r"^(-?\d+)·(?=\d+%?$)", r"\1.", amount), unit
    mark = grid.decimal_mark((amount for amount, _ in parts.values()), decimal)
    known: dict[str, Weight] = {}
    formulas = 0
    for text, (amount, _) in parts.items():
        known[text] = _weight(grid.with_points(amount, mark), first[text], shape)
        formulas += is_formula(known[text])
        if formulas > MAX_FORMULAS:
            raise ModelError(
                f"Over {MAX_FORMULAS:,} cells hold words or formulas. Is this a chain?"
            )
    units = {text: unit for text, (_, unit) in parts.items() if known[text] != 0}
    if has_units := any(units.values()):
        for text in (text for text, unit in units.items() if not unit):
            raise ModelError(
                f"{_where(first[text], shape)}: {text!r} has no unit that we know, but other "
                "weights have. Write each like 3 per hour, or leave out every unit."
            )
        known |= _in_one_unit(known, units)
    elif formulas:
        _mention_letters(list(units))
    return [known[entry.text] for entry in shape.entries], has_units


def _where(entry: Entry, shape: Shape) -> str:
    start = f"Line {entry.line}, from" if entry.line else "The entry from"
    return f"{start} {shape.names[entry.source]!r} to {shape.names[entry.target]!r}"


def _amount_and_unit(text: str, entry: Entry, shape: Shape) -> tuple[str, str]:
    """Of "3 per hour". One letter or a plural after a stroke, as in 2/h or 1/days, is a name."""
    text = plain(text)
    if len(text) > 500 or not re.search(r"[^\W\deE]", text):
        return text, ""
    text = re.sub(
        r"(?i)(?<=\d) (hz|hourly|daily|weekly|monthly|yearly)$",
        lambda m: f" per {_EVERY[m[1].lower()]}",
        text,
    )
    amount, unit = text, ""
    if found := _RATE.fullmatch(text):
        word = found[4] or found[6]
        name, is_per = time_named(word), (found[2] or "").lower() in ("per", "each", "every")
        is_clear = len(word) > 1 and not (found[3] and word == f"{name}s")
        if is_per or (name and (is_clear or found[6] and re.fullmatch(r"[\d.,/]+", found[5]))):
            amount, unit = (found[1] or found[5]).strip(), name or word.casefold()
    lasts = re.search(rf"[\d.] ({_WORD})\b|[\d.]({_WORD})$", amount)
    word = (lasts[1] or lasts[2]) if lasts else ""
    if _SPOKEN.search(amount) or (len(word) > 1 and time_named(word)):
        raise ModelError(
            f"{_where(entry, shape)}: {text!r} is not a rate as it stands. A rate is one over the "
            "mean time, so for 20 minutes write 1/20 per minute, or 3 per hour."
        )
    return amount, unit


def _weight(text: str, entry: Entry, shape: Shape) -> Weight:
    if text in ("-", "—"):
        return 0
    try:
        if "_" not in text and math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    if _DATE.fullmatch(entry.text) or text.casefold() in ("n/a", "null", "none", "na", "nan"):
        raise ModelError(
            f"{_where(entry, shape)}: {entry.text!r} is not a weight. Type a number there, as a "
            "decimal."
        )
    weight = read(re.sub(r"(?<=\d)//(?=\d)", "/", text), _where(entry, shape))
    if (word := re.fullmatch(r"[\d./%]+ \(?([^\W\d]{3}[\w ]*)\)?", text)) and is_wordy(word[1]):
        warn(f"{text!r} was read as a number times a named rate. Put # in front of a remark.")
    call = re.search(r"([A-Za-z]\w{2,})\(", text)
    if call and is_wordy(call[1]) and call[1] not in FUNCTIONS:
        warn(f"{call[1]!r} was read as the name of a rate. No function is ever run.")
    return weight


def _in_one_unit(known: dict[str, Weight], units: dict[str, str]) -> dict[str, Weight]:
    wanted, *others = dict.fromkeys(units.values())
    if not others:
        return {}
    if not all(map(time_named, [wanted, *others])):
        raise ModelError(f"The weights are per {listed([wanted, *others])}. Give all in one unit.")
    is_long = {"month", "year"} & {wanted, *others}
    warn(
        f"The rates are in several units, so all were converted to rates per {wanted}"
        f"{', with 365 days or 12 months to a year' * bool(is_long)}."
    )
    converted: dict[str, Weight] = {}
    for text, name in units.items():
        weight, size = known[text], Unit(name, True).size_in(Unit(wanted, True))
        converted[text] = weight * exactly(size) if is_formula(weight) else fraction(weight) * size
    return converted


def _mention_letters(texts: list[str]) -> None:
    found = [re.fullmatch(rf"[-−]?[\d.,/]+ ?(/? ?{_WORD})", text) for text in texts]
    words = [match[1].strip("/ ") for match in found if match]
    if len(words) == len(texts) and all(map(time_named, words)):
        warn(
            f"{texts[0]!r} was read as a formula in {words[0]}. If that is a unit, leave it out, "
            f"or write the weights like 3 per {time_named(words[0])}."
        )
