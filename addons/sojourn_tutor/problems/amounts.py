"""Rates and lengths of time as a problem gives them, brought to one unit."""

import re
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from sojourn.errors import ModelError, warn
from sojourn.notation.formulas import read, read_positive
from sojourn.notation.plain import plain
from sojourn.notation.text import as_text, in_full
from sojourn.notation.values import TypedDecimal, Weight, fraction, is_formula, to_sympy
from sojourn_data.chains.chain_text import is_wordy
from sojourn_data.files.units import SECONDS, WORD, Unit, in_one_unit, split_rate, time_unit_name

_WORDS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
_FILLERS = rf"(?:(?:an? )?(?:{'|'.join(_WORDS['fillers'])})\b[ ,.:]*)+"
_LABEL = r"^(?:1/)?\w+ ?[=≈] ?|^[~≈] ?"
_LENGTH = rf"(?P<length>.*?[\d)][ -]?|.+ (?=\w\w)|(?=\w\w))(?P<unit>{WORD})\.?"
# 3 calls every 10 minutes
_SO_MANY_IN = re.compile(
    rf"(?P<count>[\d.,/]+)(?: (?P<thing>{WORD}))*? (?:per|every|each|in|an?) {_LENGTH}"
)
# 3 calls/h
_SO_MANY_OVER = re.compile(
    rf"(?P<count>[\d.,/]+?)(?: (?P<thing>[^\W\d]{{3,}}))* ?/ ?(?P<unit>{WORD})\.?"
)
# every 20 minutes, 20 minutes a haircut, or 4 min/car
_FOR_EACH = rf"(?: (?:per|an?|each) | ?/ ?(?=\w{{3}}))(?P<thing>{WORD})"
_MEAN = re.compile(rf"(?:every |an? )?{_LENGTH}(?: each)?(?:{_FOR_EACH})?")


class Amount(NamedTuple):
    value: Weight
    unit: Unit | None = None


def read_amount(text: str) -> Amount:
    """Return a rate or a length of time, with its unit if it has one.

    >>> [str(read_amount(text).unit) for text in ("5 an hour", "20 min each", "2*mu")]
    ['per hour', 'in minutes', 'None']
    """
    text = _bare(text)
    found = _SO_MANY_IN.fullmatch(text) or _SO_MANY_OVER.fullmatch(text)
    if found and (name := time_unit_name(found["unit"])):
        if time_unit_name(found["thing"] or ""):
            raise ModelError(f"{text!r:.40} is a time for each {name}. Give a rate or a time.")
        length = _value(found.groupdict().get("length", "").rstrip("-") or "1")
        count = _value(found["count"])
        return Amount(count if length == 1 else count * inverse(length), Unit(name, is_rate=True))
    amount, per = split_rate(text)
    if per in SECONDS:
        return Amount(_value(amount), Unit(per, is_rate=True))
    found = _MEAN.fullmatch(text)
    if (
        found
        and (name := time_unit_name(found["unit"]))
        and not time_unit_name(found["thing"] or "")
    ):
        if len(found["unit"]) == 1 and name != "hour" and not found["length"].endswith(" "):
            raise ModelError(f"Is {text!r:.40} in {name}s, or a formula? Spell the unit, or add *.")
        return Amount(_value(found["length"].rstrip("-") or "1"), Unit(name))
    if per:
        return Amount(_value(amount), Unit(per, is_rate=True))
    return Amount(_value(amount, may_have_words=True))


def _bare(text: str) -> str:
    """Return the text with its numbers in figures, and no label or words that add nothing."""
    text = re.sub(r"(?i)^(\d+)h([0-5]\d)$", r"\1 h \2", " ".join(text[:600].split()))
    text = re.sub(rf"(?i)^{_FILLERS}(?=\S)|[ ,]+{_FILLERS}$", "", text) if " " in text else text
    text = re.sub(r"(?i)\b(?:an? )?(half|quarter)(?: of)?(?: an?)?(?= \w)", r"\1", text)
    text = re.sub(r"[A-Za-z]+", lambda w: _WORDS["numbers"].get(w[0].lower(), w[0]), text)
    return in_one_unit(plain(re.sub(_LABEL, "", text)))


def _value(text: str, may_have_words: bool = False) -> Weight:
    """Return a number or a formula. With a unit, or after a number, a word is no name of a rate."""
    for word in re.finditer(r"[^\W\d]\w*(?![\w(])", re.sub(r"(?<=\d)[eE](?=[-+]?\d)", "", text)):
        is_name = may_have_words and not re.search(rf"[\w)] +{word[0]}|\d{word[0]}", text)
        if is_wordy(word[0]) and not is_name:
            raise ModelError(
                f"{word[0]!r:.40} is not understood here. Write a rate like 5 per hour, or a mean "
                "time like 20 minutes."
            )
    if found := re.search(r"(?<![\d.])[1-9]\d{0,2},\d{3}(?![\d,])", text):
        raise ModelError(f"Is {found[0]} thousands, or a decimal? Write it with no comma.")
    value = read_positive(text.strip(), "It")
    return (
        value
        if is_formula(value) or isinstance(value, TypedDecimal)
        else read(fraction(value) + 0, "")
    )


def inverse(value: Weight) -> Weight:
    if value == 0:
        raise ModelError("A mean time must be more than 0.")
    return 1 / (value if is_formula(value) else fraction(value))


def scaled(value: Weight, factor: Fraction) -> Weight:
    """Return a number or a formula times a factor, exactly. A decimal stays one."""
    if is_formula(value) or factor == 1:
        return read(value * to_sympy(factor) if is_formula(value) else fraction(value), "")
    product = fraction(value) * factor
    return read(TypedDecimal(product) if isinstance(value, TypedDecimal) else product, "")


def _shown(value: Weight) -> str:
    return in_full(value) if isinstance(value, TypedDecimal) else as_text(value)


def unit_after(value: Weight, unit: str) -> str:
    """Return a unit as it is written after this value: "hour" up to 1, and otherwise "hours"."""
    return unit if not is_formula(value) and 0 < value <= 1 else f"{unit}s"


@dataclass
class Units:
    """The `name` of the unit of time that a problem is worked in, or "" if it has none.

    `conversions` has a sentence for each amount that was given in some other way.
    """

    name: str = ""
    is_stated: bool = False  # so that a plain number is known to be in it
    conversions: list[str] = field(default_factory=list)

    def settle(self, amounts: Iterable[Amount]) -> None:
        """Unless one is stated, take the unit of the first rate, or else of the first time."""
        units = sorted((a.unit for a in amounts if a.unit), key=lambda unit: not unit.is_rate)
        self.name = self.name or (units[0].name if units else "")

    def size_of(self, unit: Unit) -> Fraction:
        """Return what one of a unit comes to in the problem's."""
        if unit.name == self.name:
            return Fraction(1)
        if not self.name:
            raise ModelError(
                f"This is {unit}, but the model's rates have no unit. Give them one, as in 5 per "
                f"{unit.name}, or leave this one out."
            )
        if not {unit.name, self.name} <= SECONDS.keys():
            raise ModelError(f"This is {unit}, but the rates are per {self.name}. Use one unit.")
        return unit.size_in(Unit(self.name, unit.is_rate))

    def rate(self, amount: Amount, what: str) -> Weight:
        """Return a rate or a mean time as a rate in the problem's unit. `what` names it."""
        value, unit = amount
        if unit is None:
            if self.name and not (self.is_stated or value == 0 or is_formula(value)):
                number = _shown(value)
                raise ModelError(
                    f"{number} has no unit, though another has. Is it a rate, as in {number} per "
                    f"{self.name}, or a mean time, as in {number} minutes?"
                )
            return value
        sized = scaled(value, self.size_of(unit))
        rate = sized if unit.is_rate else read(inverse(sized), "")
        if unit != Unit(self.name, is_rate=True):
            given = f"It is given as {_shown(value)} per {unit.name}."
            if not unit.is_rate:
                mean = dict.fromkeys([self.length(value, unit.name), self.length(sized, self.name)])
                given = f"That is one over the mean time of {', or '.join(mean)}."
            self.conversions.append(f"{what} is {_shown(rate)} per {self.name}. {given}")
        return rate

    def time(self, amount: Amount) -> Weight:
        """Return a length of time in the problem's unit."""
        value, unit = amount
        if unit is None:
            if self.conversions and not (self.is_stated or is_formula(value) or value == 0):
                warn(f"The time has no unit, so it was read as {self.length(value, self.name)}.")
            return value
        if unit.is_rate:
            raise ModelError("This is a rate. Give a length of time, such as 15 minutes.")
        time = scaled(value, self.size_of(unit))
        if unit.name != self.name:
            given, ours = self.length(value, unit.name), self.length(time, self.name)
            self.conversions.append(f"The time of {given} is {ours}.")
        return time

    def assume_step(self, unit: str) -> None:
        """Take each step of a chain to last one of these units, unless its length is known."""
        if not self.name:
            warn(
                f'Each step was taken to last one {unit}. State its length, as in unit = "{unit}".'
            )

    @staticmethod
    def length(value: Weight, unit: str) -> str:
        """Return words such as "20 minutes" or "1/3 hour"."""
        return f"{_shown(value)} {unit_after(value, unit)}"
