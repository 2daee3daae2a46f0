"""Checking one number: to three significant figures, or as a whole number or a bound."""

import math
from collections.abc import Iterator

from sojourn.errors import ModelError
from sojourn.notation.text import as_text
from sojourn_data.files.units import SECONDS, Unit

from ..slips.catalogue import MESSAGES
from .expected import PER_CENT, SHARES, Asked, Bound, Expected, Rates, unit_phrase
from .typed_numbers import TypedNumber, read_number, readings
from .verdict import Verdict, right, vague, wrong

_HALF, _UNDER_ONE = 0.5000001, 0.999999  # of a last place, with a margin for floats
_ROUNDING = {"at most": "down", "at least": "up", None: "to the nearest one"}


class ExpectedNumber(Expected[float]):
    noun = "a number"

    @staticmethod
    def store(value: object) -> float:
        return float(f"{read_number(value).value:.10g}")

    @staticmethod
    def reading(answer: object, asked: Asked) -> str:
        typed = read_number(answer)
        if math.isnan(typed.value):
            raise ModelError("That is not a number. Look for 0/0 in how it was worked out.")
        unit = typed.unit if asked.unit in (None, *SHARES) else asked.unit
        return f"{as_text(float(typed.value * asked.factor(typed)), 8)} {unit}".strip()

    def compare(self, answer: object) -> Verdict:
        verdicts = [self._compare(typed).remarking(typed.remark) for typed in readings(answer)]
        return next(filter(None, verdicts), verdicts[0])

    def is_mistake(self, answer: object, mistake: float) -> bool:
        # Where a whole number is wanted, 11.7 is the same mistake as 12.
        may_round = self.asked.whole and mistake >= 1 and mistake % 1 == 0
        for typed in readings(answer):
            factor = self.asked.factor(typed)
            rounds_to_it = may_round and abs(typed.value * factor - mistake) < 0.5
            if rounds_to_it or is_right(typed, mistake, factor):
                return True
        return False

    def show(self) -> str:
        asked, value = self.asked, self.stored
        if asked.whole:
            value = _round_whole(value, asked.bound)
        elif asked.bound and 0 < abs(value) < math.inf:  # its last figure must not pass the limit
            unit = 10.0 ** (math.floor(math.log10(abs(value))) - 3)
            value = _round_whole(value / unit, asked.bound) * unit
        text = as_text(value)
        return text if asked.unit in (None, *SHARES) else f"{text} {asked.unit}".strip()

    def values(self, rates: Rates) -> list[float]:
        return [self.stored]

    def typed_values(self, answer: object, rates: Rates) -> list[TypedNumber]:
        typed = read_number(answer)
        return [typed.times(self.asked.factor(typed))]

    def _compare(self, typed: TypedNumber) -> Verdict:
        expected, asked, factor = self.stored, self.asked, self.asked.factor(typed)
        value, in_their_unit = typed.value * factor, expected / factor
        if not math.isfinite(value) or not math.isfinite(expected):
            return right() if value == expected else _wrong_number(value, expected, asked)
        if factor != 1 and typed.unit and agrees(typed.value, expected):
            wanted = asked.time or f"in {asked.unit}"
            return wrong(f"Check your unit: you gave it {unit_phrase(typed)}, and not {wanted}.")
        if asked.whole:
            return _compare_whole(value, expected, asked)
        if asked.bound and expected:
            margin = (in_their_unit - typed.value) * (1 if asked.bound == "at most" else -1)
            if -1e-9 * abs(in_their_unit) <= margin < _UNDER_ONE * _place_value(in_their_unit, 3):
                return right()
            is_near = agrees(typed.value, in_their_unit) or is_rounded(typed, in_their_unit)
            if margin < 0 and is_near:
                rounding = f"Round {_ROUNDING[asked.bound]}, to three significant figures."
                return wrong(f"That just misses the target. {rounding}")
        elif is_right(typed, expected, factor):
            return right()
        if typed.is_percent and agrees(100 * value, expected):
            return wrong("Check the % sign: it divides your number by 100.")
        if is_rounded(typed, in_their_unit):
            return wrong(
                "Close. Keep every digit until the end, then give three significant figures."
            )
        return _wrong_number(value, expected, asked, try_slips=factor == 1)


def agrees(value: float, expected: float, figures: int = 3) -> bool:
    """Return whether a value is right to that many significant figures."""
    if expected == 0 or math.isinf(expected):
        return value == expected or abs(value - expected) < 1e-9
    return abs(value - expected) <= _HALF * _place_value(expected, figures)


def is_right(typed: TypedNumber, expected: float, factor: float) -> bool:
    """Return whether a number is right to three figures in its own unit, or in the question's."""
    return agrees(typed.value, expected / factor) or agrees(typed.value * factor, expected)


def is_rounded(typed: TypedNumber, expected: float) -> bool:
    """Return whether a number is the answer rounded or cut short, to two figures or two places."""
    if not typed.value or not expected or not math.isfinite(expected):
        return False
    place = min(typed.last_place, max(_place_value(expected, 2), 0.01))
    shortfall = (expected - typed.value) * math.copysign(1, expected)
    return -_HALF * place <= shortfall < _UNDER_ONE * place


def _place_value(number: float, figure: int) -> float:
    """Return what a 1 in that significant figure is worth: 0.01 for the second of 0.385."""
    return 10.0 ** (math.floor(math.log10(abs(number))) - figure + 1)


def _round_whole(value: float, bound: Bound | None) -> int:
    if bound is None or math.isclose(value, round(value), abs_tol=1e-9):
        return math.floor(value + 0.5)
    return math.floor(value) if bound == "at most" else math.ceil(value)


def _compare_whole(value: float, expected: float, asked: Asked) -> Verdict:
    wanted, way = _round_whole(expected, asked.bound), _ROUNDING[asked.bound]
    if math.isclose(value, wanted, rel_tol=1e-12, abs_tol=1e-9):
        return right()
    if _round_whole(value, asked.bound) == wanted:
        return wrong(f"The answer is a whole number. If yours is right so far, round it {way}.")
    if asked.bound and abs(value - wanted) <= max(1, abs(wanted) / 100):
        if (value < wanted) == (asked.bound == "at least"):
            return wrong(f"That just misses the target. If you rounded, round {way}.")
        best = "smallest" if asked.bound == "at least" else "largest"
        return wrong(f"That meets the target, but it is not the {best} whole number that does.")
    return _wrong_number(value, wanted, asked)


def _wrong_number(value: float, expected: float, asked: Asked, try_slips: bool = True) -> Verdict:
    """Return the verdict on a number that is wrong by more than rounding."""
    if math.isfinite(expected) and expected:
        for slipped, message in _slips(expected, asked):
            if try_slips and agrees(value, slipped):
                return wrong(message)
        if not asked.whole and math.isclose(value, expected, rel_tol=0.01):
            return vague(
                "That is not the answer, even rounded. Look for a small term that is left out, "
                "or a number that was rounded along the way."
            )
    if asked.unit in SHARES and not 0 <= value <= 1:
        return vague(f"That cannot be right: a {asked.unit} lies between 0 and 1.")
    if asked.whole and math.isfinite(value) and value % 1:
        return vague("That is not the answer, which is a whole number.")
    message = "That is not the answer. Check each line of your working against the story."
    return vague(f"{message} The answer is wanted {asked.time}." if asked.time else message)


def _slips(expected: float, asked: Asked) -> Iterator[tuple[float, str]]:
    """Yield the likely wrong answers that need no model, each with its message."""
    yield -expected, MESSAGES["sign"]
    if time := asked.time:
        yield 1 / expected, MESSAGES["time for rate" if time.is_rate else "rate for time"]
        for name in SECONDS:
            other = Unit(name, time.is_rate)
            ratio = time.size_in(other)
            if name not in (time.name, "week") and max(ratio, 1 / ratio) <= 60:
                yield expected * ratio, f"That would be {other}. Give the answer {time}."
    elif asked.unit:
        yield 1 / expected, MESSAGES["upside down"]
    else:
        yield 1 / expected, MESSAGES["reciprocal"]
        yield 60 * expected, MESSAGES["sixty times"]
        yield expected / 60, MESSAGES["a sixtieth"]
    if asked.unit in PER_CENT:
        yield expected / 100, MESSAGES["share for percentage"]
    if asked.unit in (None, *SHARES):
        yield 100 * expected, MESSAGES["percentage for share"]
        if 0 < expected < 1:
            yield 1 - expected, MESSAGES["complement"]
