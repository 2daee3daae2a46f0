"""Judging one number: to three significant figures, or as a whole number or a bound."""

import math
import re
from dataclasses import dataclass
from typing import Literal

from sojourn.errors import ModelError
from sojourn_data.files.units import SECONDS, Unit, unit_at_start, unit_of

from .typed_numbers import Typed, readings
from .verdict import Verdict, right, vague, wrong

Bound = Literal["at most", "at least"]

CLOSE = "Close. Keep every digit until the end, then give three significant figures."
_SHARES = ("probability", "share")
_PER_CENT = ("%", "per cent", "percent")
_OTHER_UNITS = [
    {"W": 1, "watt": 1, "kW": 1e3, "kilowatt": 1e3, "MW": 1e6, "megawatt": 1e6},
    {"m": 1, "metre": 1, "meter": 1, "km": 1e3, "kilometre": 1e3, "kilometer": 1e3}
    | {"cm": 0.01, "centimetre": 0.01, "centimeter": 0.01, "mm": 0.001, "millimetre": 0.001},
]


@dataclass(frozen=True)
class Asked:
    """What a question says of its answer.

    `unit` is "minutes", "per hour", "per cent", "probability", or whatever is counted. A `bound`
    of "at most" means that anything up to the answer meets a target, so it is rounded down.
    """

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
        return unit_of(self.unit) if self.unit and self.unit != "m" else None

    def size_of(self, typed: Typed) -> float:
        """What one of the student's units comes to in the question's."""
        if self.unit in _PER_CENT and typed.is_percent:
            return 100
        if not self.unit or not typed.unit:
            return 1
        words = re.findall(r"[^\W\d]+", typed.unit) or [""]
        for sizes in [] if self.time else _OTHER_UNITS:
            lowered = {name.lower(): size for name, size in sizes.items()}
            ours, theirs = (lowered.get(w.lower().removesuffix("s")) for w in (self.unit, words[0]))
            if ours and theirs and not any(unit_at_start(word) for word in words[1:]):
                return theirs / ours
            if ours and words[0] not in ("on", "in"):
                raise ModelError(f"The question asks for {self.unit}, and not {typed.unit!r:.40}.")
        wanted, given = self.time, unit_at_start(typed.unit)
        if (
            wanted
            and given
            and re.match(r"of an? " if wanted.is_rate else r"(of )?an? ", typed.unit)
        ):
            given = Unit(given.name)  # 1/3 of an hour
        if wanted and given and wanted.is_rate == given.is_rate:
            return float(given.size_in(wanted))
        if wanted and (given or not wanted.is_rate):
            raise ModelError(f"The question asks for an answer {wanted}, and not {_named(typed)}.")
        if given and not given.is_rate and self.unit in _SHARES:
            raise ModelError(f"The question asks for a {self.unit}, and not an answer {given}.")
        return 1

    def size_in_list(self, typed: Typed) -> float:
        """The same in a list, where times may stand beside counts."""
        return self.size_of(typed) if typed.is_percent or unit_at_start(typed.unit) else 1


UNSTATED = Asked()


def _named(typed: Typed) -> str:
    return str(unit_at_start(typed.unit) or f"in {typed.unit!r:.40}")


def _place(number: float, figures: int) -> float:
    return 10.0 ** (math.floor(math.log10(abs(number))) - figures + 1)


def agrees(value: float, expected: float, figures: int = 3) -> bool:
    """Whether a value is right to that many significant figures."""
    if expected == 0 or math.isinf(expected):
        return value == expected or abs(value - expected) < 1e-9
    return abs(value - expected) <= 0.5000001 * _place(expected, figures)


def is_right(typed: Typed, expected: float, size: float = 1) -> bool:
    """To three figures in the student's own unit, or in the question's."""
    return agrees(typed.value, expected / size) or agrees(typed.value * size, expected)


def is_rounded(typed: Typed, expected: float) -> bool:
    """Whether it is the answer, rounded or cut short. One figure proves nothing, unless as 0.05."""
    if not typed.value or not expected or not math.isfinite(expected):
        return False
    place = min(typed.last_place, max(_place(expected, 2), 0.01))
    short = (expected - typed.value) * math.copysign(1, expected)
    return -0.5000001 * place <= short < 0.999999 * place


def check_number(answer: object, expected: float, asked: Asked) -> Verdict:
    verdicts = [_judged(t, expected, asked).remarking(t.remark) for t in readings(answer)]
    return max(verdicts, key=bool)


def is_mistake(answer: object, mistake: float, asked: Asked) -> bool:
    """Where a whole number is wanted, 11.7 is the same mistake as 12."""
    for typed in readings(answer):
        size = asked.size_of(typed)
        if is_right(typed, mistake, size) or (
            asked.whole
            and abs(typed.value * size - mistake) < 0.5
            and mistake >= 1
            and not mistake % 1
        ):
            return True
    return False


def _judged(typed: Typed, expected: float, asked: Asked) -> Verdict:
    size = asked.size_of(typed)
    value, in_theirs = typed.value * size, expected / size
    if not math.isfinite(value) or not math.isfinite(expected):
        return right() if value == expected else _advice(value, expected, asked)
    if size != 1 and typed.unit and agrees(typed.value, expected):
        wanted = asked.time or f"in {asked.unit}"
        return wrong(f"Check your unit: you gave it {_named(typed)}, and not {wanted}.")
    if asked.whole:
        return _as_whole(value, expected, asked)
    if asked.bound and expected:
        spare = (in_theirs - typed.value) * (1 if asked.bound == "at most" else -1)
        way = "down" if asked.bound == "at most" else "up"
        if -1e-9 * abs(in_theirs) <= spare < 0.999999 * _place(in_theirs, 3):
            return right()
        if spare < 0 and (agrees(typed.value, in_theirs) or is_rounded(typed, in_theirs)):
            return wrong(f"That just misses the target. Round {way}, to three significant figures.")
    elif is_right(typed, expected, size):
        return right()
    if typed.is_percent and agrees(100 * value, expected):
        return wrong("Check the % sign: it divides your number by 100.")
    if is_rounded(typed, in_theirs):
        return wrong(CLOSE)
    return _advice(value, expected, asked, size == 1)


def whole_answer(expected: float, bound: Bound | None) -> int:
    if bound is None or math.isclose(expected, round(expected), abs_tol=1e-9):
        return math.floor(expected + 0.5)
    return math.floor(expected) if bound == "at most" else math.ceil(expected)


def _as_whole(value: float, expected: float, asked: Asked) -> Verdict:
    wanted = whole_answer(expected, asked.bound)
    if math.isclose(value, wanted, rel_tol=1e-12, abs_tol=1e-9):
        return right()
    way = {"at most": "down", "at least": "up", None: "to the nearest one"}[asked.bound]
    if whole_answer(value, asked.bound) == wanted:
        return wrong(f"The answer is a whole number. If yours is right so far, round it {way}.")
    if asked.bound and abs(value - wanted) <= max(1, abs(wanted) / 100):
        if (value < wanted) == (asked.bound == "at least"):
            return wrong(f"That just misses the target. If you rounded, round {way}.")
        best = "smallest" if asked.bound == "at least" else "largest"
        return wrong(f"That meets the target, but it is not the {best} whole number that does.")
    return _advice(value, wanted, asked)


def _advice(value: float, expected: float, asked: Asked, guess: bool = True) -> Verdict:
    if math.isfinite(expected) and expected:
        slips = [hint for slip, hint in _slips(expected, asked) if agrees(value, slip)]
        if slips and guess:
            return wrong(slips[0])
        if not asked.whole and math.isclose(value, expected, rel_tol=0.01):
            return vague(
                "That is not the answer, even rounded. Look for a small term that is left out, "
                "or a number that was rounded along the way."
            )
    if asked.unit in _SHARES and not 0 <= value <= 1:
        return vague(f"That cannot be right: a {asked.unit} lies between 0 and 1.")
    if asked.whole and math.isfinite(value) and value % 1:
        return vague("That is not the answer, which is a whole number.")
    wanted = f" The answer is wanted {asked.time}." if asked.time else ""
    return vague(
        f"That is not the answer. Check each line of your working against the story.{wanted}"
    )


def _slips(expected: float, asked: Asked) -> list[tuple[float, str]]:
    """Likely wrong answers that need no knowledge of the story. Each must fit what was asked."""
    slips, time = [(-expected, "Check the sign.")], asked.time
    if time:
        what = "how often" if time.is_rate else "how long"
        slips += [(1 / expected, f"That is one over the answer. The question asks {what}.")]
        others = (Unit(name, time.is_rate) for name in SECONDS if name != time.name)
        slips += [
            (expected * time.size_in(other), f"That would be {other}. Give the answer {time}.")
            for other in others
            if time.size_in(other) + other.size_in(time) < 61 and other.name != "week"
        ]
    elif asked.unit:
        slips += [(1 / expected, "That is one over the answer. Is a fraction upside down?")]
    else:
        slips += [
            (1 / expected, "That is one over the answer. Have you a rate where a mean is needed?"),
            (60 * expected, "That is 60 times the answer. Have you mixed two units of time?"),
            (expected / 60, "That is a sixtieth of the answer. Have you mixed two units of time?"),
        ]
    if asked.unit in _PER_CENT:
        slips += [(expected / 100, "The question asks for a percentage.")]
    if asked.unit in (None, *_SHARES):
        slips += [
            (100 * expected, "Is that a percentage? If so, write it in quotes with a % sign.")
        ]
        if 0 < expected < 1:
            slips += [
                (1 - expected, "Check that you have the event asked for, and not its opposite.")
            ]
    return slips
