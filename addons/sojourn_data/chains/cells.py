"""From the text in a chain's cells to its weights, allowing for units and decimal commas."""

import math
import re

from sojourn.errors import ModelError, listed, warn
from sojourn.notation.ambiguity import is_raised_decimal
from sojourn.notation.formulas import FUNCTIONS, read
from sojourn.notation.plain import plain
from sojourn.notation.values import Weight, fraction, is_formula, to_sympy

from ..files.decimals import decimal_mark, with_decimal_point
from ..files.units import WORD, Unit, split_rate, time_unit_name
from .chain_text import ChainText, Entry, is_wordy

MAX_FORMULAS = 2000
# What a spreadsheet may make of a fraction such as 1/2
_DATE = re.compile(r"\d{4}-\d\d-\d\d.*|\d+([/.])\d+\1\d{2,4}|\d+-[A-Z][a-z]{2}|[A-Z][a-z]{2}-\d\d")


def read_weights(parsed: ChainText, decimal: str | None) -> tuple[list[Weight], str]:
    """Return each entry's weight, and what they are rates per, or "" if they have no unit."""
    first: dict[str, Entry] = {}  # each different text is read once
    for entry in parsed.entries:
        first.setdefault(entry.text, entry)
    amounts, units = _amounts_and_units(first, parsed)
    mark = decimal_mark(amounts.values(), decimal)
    weights: dict[str, Weight] = {}
    formula_count = 0
    for text, amount in amounts.items():
        weights[text] = _read_weight(with_decimal_point(amount, mark), first[text], parsed)
        if is_formula(weights[text]):
            formula_count += 1
        if formula_count > MAX_FORMULAS:
            raise ModelError(
                f"Over {MAX_FORMULAS:,} cells hold words or formulas. Is this a chain?"
            )
    units = {text: unit for text, unit in units.items() if weights[text] != 0}
    if any(units.values()):
        for text, unit in units.items():
            if not unit:
                raise ModelError(
                    f"{_where(first[text], parsed)}: {text!r} has no unit that we know, but other "
                    "weights have. Write each like 3 per hour, or leave out every unit."
                )
        weights |= _in_first_unit(weights, units)
    elif formula_count:
        _warn_if_units_were_meant(list(units))
    return [weights[entry.text] for entry in parsed.entries], next(iter(units.values()), "")


def _where(entry: Entry, parsed: ChainText) -> str:
    """Return the place of an entry, to begin a message."""
    start = f"Line {entry.line}, from" if entry.line else "The entry from"
    return f"{start} {parsed.names[entry.source]!r} to {parsed.names[entry.target]!r}"


def _amounts_and_units(
    entries: dict[str, Entry], parsed: ChainText
) -> tuple[dict[str, str], dict[str, str]]:
    """Return each text's amount, as plain text, and its unit. One cell may settle another."""
    amounts, units = {}, {}
    for text, entry in entries.items():
        amounts[text], units[text] = _amount_and_unit(entry, parsed)
    if any(units.values()):  # beside 3/min, 2/h has a unit too
        for text in entries:
            short = re.fullmatch(r"([\d.,/]+) ?/ ?(\w+)", text)
            if short and (name := time_unit_name(short[2])):
                amounts[text], units[text] = short[1], name
    if any(map(is_raised_decimal, amounts.values())):  # beside 0·5, 2·5 is a decimal too
        for text, amount in amounts.items():
            amounts[text] = re.sub(r"^(-?\d+)·(?=\d+%?$)", r"\1.", amount)
    return amounts, units


def _amount_and_unit(entry: Entry, parsed: ChainText) -> tuple[str, str]:
    """Return "3" and "hour" for "3 per hour", or "" for no unit. A length of time is refused."""
    text = plain(entry.text)
    if len(text) > 500 or not re.search(r"[^\W\deE]", text):
        return text, ""
    amount, unit = split_rate(text)
    found = re.search(rf"[\d.] ({WORD})\b|[\d.]({WORD})$", amount)
    word = (found[1] or found[2]) if found else ""
    is_duration = len(word) > 1 and time_unit_name(word)
    if is_duration or re.search(r"(?i)(?:^|[\d ])(per|every|each|once|twice)\b", amount):
        raise ModelError(
            f"{_where(entry, parsed)}: {text!r} is not a rate as it stands. A rate is one over the "
            "mean time, so for 20 minutes write 1/20 per minute, or 3 per hour."
        )
    return amount, unit


def _read_weight(text: str, entry: Entry, parsed: ChainText) -> Weight:
    """Return the number or the formula in `text`, which is the entry without its unit."""
    if text in ("-", "—"):
        return 0
    try:
        if "_" not in text and math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    where = _where(entry, parsed)
    if _DATE.fullmatch(entry.text) or text.casefold() in ("n/a", "null", "none", "na", "nan"):
        raise ModelError(
            f"{where}: {entry.text!r} is not a weight. Type a number there, as a decimal."
        )
    weight = read(re.sub(r"(?<=\d)//(?=\d)", "/", text), where)  # Julia prints a half as 1//2
    remark = re.fullmatch(r"[\d./%]+ \(?([^\W\d]{3}[\w ]*)\)?", text)
    if remark and is_wordy(remark[1]):
        warn(f"{text!r} was read as a number times a named rate. Put # in front of a remark.")
    call = re.search(r"([A-Za-z]\w{2,})\(", text)
    if call and is_wordy(call[1]) and call[1] not in FUNCTIONS:
        warn(f"{call[1]!r} was read as the name of a rate. No function is ever run.")
    return weight


def _in_first_unit(weights: dict[str, Weight], units: dict[str, str]) -> dict[str, Weight]:
    """Return the rates converted to the first one's unit, or nothing if they share it already."""
    names = list(dict.fromkeys(units.values()))
    if len(names) == 1:
        return {}
    if not all(map(time_unit_name, names)):
        raise ModelError(f"The weights are per {listed(names)}. Give all in one unit.")
    calendar = ", with 365 days or 12 months to a year" if {"month", "year"} & set(names) else ""
    warn(
        f"The rates are in several units, so all were converted to rates per {names[0]}{calendar}."
    )
    converted: dict[str, Weight] = {}
    for text, name in units.items():
        weight, size = weights[text], Unit(name, is_rate=True).size_in(Unit(names[0], is_rate=True))
        converted[text] = weight * to_sympy(size) if is_formula(weight) else fraction(weight) * size
    return converted


def _warn_if_units_were_meant(texts: list[str]) -> None:
    """Warn if every weight is a number and a name such as h, which may be a unit of time."""
    found = [re.fullmatch(rf"-?[\d.,/]+ ?/? ?({WORD})", plain(text)) for text in texts]
    words = [match[1] for match in found if match]
    if len(words) == len(texts) and all(map(time_unit_name, words)):
        warn(
            f"{texts[0]!r} was read as a formula in {words[0]}. If that is a unit, leave it out, "
            f"or write the weights like 3 per {time_unit_name(words[0])}."
        )
