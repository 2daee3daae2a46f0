"""What a question asks of its answer, and the interface of each kind of expected answer."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Generic, Literal, TypeVar

from sojourn.errors import ModelError
from sojourn_data.files.units import Unit, unit_at_start, unit_of

from .typed_numbers import TypedNumber
from .verdict import Verdict

T = TypeVar("T")
Rates = Mapping[str, float]  # a value for each named rate
Bound = Literal["at most", "at least"]

SHARES = ("probability", "share")
PER_CENT = ("%", "per cent", "percent")
_WATTS = {"w": 1, "watt": 1, "kw": 1e3, "kilowatt": 1e3, "mw": 1e6, "megawatt": 1e6}
_METRES = {"m": 1, "metre": 1, "meter": 1, "km": 1e3, "kilometre": 1e3, "kilometer": 1e3}
_METRES |= {"cm": 0.01, "centimetre": 0.01, "centimeter": 0.01, "mm": 0.001, "millimetre": 0.001}


@dataclass(frozen=True)
class Asked:
    """What a question asks of its answer: a unit, and any rounding. See `sj.check`."""

    unit: str | None = None
    whole: bool = False
    bound: Bound | None = None

    def __post_init__(self) -> None:
        if self.bound not in (None, "at most", "at least"):
            raise ModelError(f"bound is {self.bound!r}. Choose 'at most' or 'at least'.")
        if not isinstance(self.unit, str | None):
            raise ModelError(f"unit is {self.unit!r}. Give it in words, such as 'minutes'.")

    @property
    def time(self) -> Unit | None:
        """Return the unit, if it is a length of time or a rate. Here "m" means metres."""
        return unit_of(self.unit) if self.unit and self.unit != "m" else None

    @property
    def time_name(self) -> str | None:
        return self.time.name if self.time else None

    def factor(self, typed: TypedNumber) -> float:
        """Return the factor that converts a typed number to the question's unit."""
        if self.unit in PER_CENT and typed.is_percent:
            return 100
        if not self.unit or not typed.unit:
            return 1
        if wanted := self.time:
            return _time_factor(typed, wanted)
        word, *rest = re.findall(r"[^\W\d]+", typed.unit) or [""]
        for sizes in (_WATTS, _METRES):
            ours, theirs = (sizes.get(w.lower().removesuffix("s")) for w in (self.unit, word))
            if ours and theirs and not any(map(unit_at_start, rest)):
                return theirs / ours
            if ours and word not in ("on", "in"):
                raise ModelError(f"The question asks for {self.unit}, and not {typed.unit!r:.40}.")
        given = unit_at_start(typed.unit)
        if given and not given.is_rate and self.unit in SHARES:
            raise ModelError(f"The question asks for a {self.unit}, and not an answer {given}.")
        return 1


UNSTATED = Asked()


def _time_factor(typed: TypedNumber, wanted: Unit) -> float:
    given = unit_at_start(typed.unit)
    if given and re.match(r"of an? " if wanted.is_rate else r"(of )?an? ", typed.unit):
        given = Unit(given.name)  # "1/3 of an hour" is not a rate
    if given and given.is_rate == wanted.is_rate:
        return float(given.size_in(wanted))
    if given or not wanted.is_rate:
        raise ModelError(f"The question asks for an answer {wanted}, and not {unit_phrase(typed)}.")
    return 1


def unit_phrase(typed: TypedNumber) -> str:
    """Return a typed number's unit as a message gives it: "in minutes", or "per hour"."""
    return str(unit_at_start(typed.unit) or f"in {typed.unit!r:.40}")


@dataclass(frozen=True)
class Expected(Generic[T]):
    """An expected answer. Each kind of answer is a subclass, and `checking.KINDS` lists them."""

    noun: ClassVar[str]  # what messages call this kind
    stored: T  # as `store` returns it
    asked: Asked
    fixed_names: bool  # whether a chain's states must have the expected names

    @staticmethod
    def store(value: Any, /) -> T:
        """Return an author's answer as data that JSON can hold, the same on every machine."""
        raise NotImplementedError

    def store_mistake(self, value: object) -> T:
        return self.store(value)

    @staticmethod
    def reading(answer: object, asked: Asked) -> str:
        """Return a student's answer as it is understood, or raise a ModelError if it cannot be."""
        return str(answer)

    def compare(self, answer: object) -> Verdict:
        raise NotImplementedError

    def is_mistake(self, answer: object, mistake: T) -> bool:
        """Return whether a student's answer is this stored mistake."""
        unrounded = replace(self.asked, whole=False, bound=None)
        return replace(self, stored=mistake, asked=unrounded).compare(answer).correct

    def show(self) -> str:
        """Return the answer as a worked solution gives it."""
        return " ".join(str(self.stored).split())

    def values(self, rates: Rates) -> list[float] | None:
        """Return the answer as a flat list of numbers, or None if this kind has none."""
        return None

    def typed_values(self, answer: object, rates: Rates) -> list[TypedNumber]:
        """Return a student's answer in the order of `values`, to match it against slips."""
        raise NotImplementedError
