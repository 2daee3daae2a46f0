"""Reading a number as a student types it: "W = 5/13 hours", "1 - e^-2". It is never run."""

import math
import re
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from sojourn.errors import ModelError
from sojourn.notation.ambiguity import formula_readings
from sojourn.notation.formulas import FUNCTIONS, MAX_LENGTH, Formula, read
from sojourn.notation.plain import plain
from sojourn.notation.values import LETTERS, canonical_name
from sojourn_data.files.brackets import split
from sojourn_data.files.units import in_one_unit, time_unit_name

_CONSTANTS = {"e": math.e, "E": math.e, "pi": math.pi}
_FUNCTIONS = FUNCTIONS | {"log10": math.log10, "log2": math.log2}
_INFINITE = ("inf", "infinity", "infinite", "∞")
# Words that change the number before them, and so are never its unit.
NUMBER_WORDS = (
    r"(?:third|quarter|fifth|sixth|seventh|eighth|ninth|tenth|hundredth|thousandth|dozen)s?"
    r"|half|halves|squared|cubed|factorial|plus|minus|divided|multiplied|mille|hundred|thousand"
    r"|million|billion"
)
_NOT_A_UNIT = re.compile(
    rf"(?i){NUMBER_WORDS}|not|or|than|under|above|below|over|inf(?:inity)?|nan"
)
_LEAD_IN = re.compile(
    r"(?i)^(?:(?:[^\W\d]\w* ){0,8}(?:is|are|equals|be)\s+)?"
    r"(?:(?:about|approx(?:imately)?\.?|roughly|around|exactly|at (?:least|most)|up to)\s*"
    r"|[~£€]\s*)*"
)
PRECISION = r"\(?(?:to )?\d ?(?:s\.? ?f|d\.? ?p|sig\w*\.? fig\w*|decimal places)\.?\)?"
_ASIDE = re.compile(
    rf"(?i)\s*(?:{PRECISION}|(?:±|\+/-) ?[\d.]+|\((?:approx\w*|rounded\w*)[^()]*\)|(?<=\d)\.\.\.)"
)
# Beyond what `plain` does. These are safe only in a number, where no letter is a name.
_REWRITES = [
    (r"\b(?:math|np|numpy|sympy|sp)\.(?=[a-z])", ""),
    (r"(?<=[\d)])\s*[xX]\s*(?=[\d(])", "×"),
    (r"(?<![a-z])(sqrt|ln|exp|log(?!10\(|2\())([\d.]+)", r"\1(\2)"),
    (r"^(\d+)h(\d\d)$", r"\1 h \2"),
    (r"^(\d+) (?:in|of|out of) (\d+)", r"\1/\2"),
    (r"(?<=[a-z]{3}) ?\([\d./]+ [a-z]+\)$", ""),  # 12 minutes (0.2 hours)
]
_EQUALS = r"[<>~]?=+>?|[≈≃≅≤≥]|(?<!\d):|:(?!\d)"
_UNIT_MAY_BEGIN = r"(?<=[\d.)%!])(?= |[^\W\d]|/)|(?<=[^a-z]e)(?=[ /])"
UNREADABLE = "That does not read as a number. Give one like 0.385, 5/13, '38.5%' or '1 - exp(-2)'."


class TypedNumber(NamedTuple):
    value: float
    last_place: float = 0  # the worth of its last digit, or 0 if it is given in full, as 5/13 is
    unit: str = ""  # the words after it
    is_percent: bool = False
    remark: str = ""  # if it could have been read another way

    def times(self, factor: float) -> "TypedNumber":
        return TypedNumber(self.value * factor, self.last_place * factor)


def plain_number(answer: object) -> float:
    """Return the value of a number that has no label or unit, as an author gives one."""
    is_text = isinstance(answer, str)
    if str(answer).strip().casefold() in (_INFINITE if is_text else ("inf", "oo")):
        return math.inf
    try:
        return float(read(str(answer).strip("≈~= ") if is_text else answer, "The answer"))
    except (ModelError, TypeError):
        raise ModelError(UNREADABLE) from None


def read_number(answer: object) -> TypedNumber:
    """Return the likeliest reading of an answer."""
    return readings(answer)[0]


def readings(answer: object) -> list[TypedNumber]:
    """Return what an answer might mean, with the likeliest first. "1,234" has two readings."""
    if isinstance(answer, tuple) and [type(part) for part in answer] == [int, int]:
        answer = f"{answer[0]},{answer[1]}"  # 0,385 without quotes is a tuple to Python
    if isinstance(answer, np.ndarray) and answer.size == 1:
        answer = answer.item()
    if isinstance(answer, list | tuple) and len(answer) == 1:
        answer = answer[0]
    if isinstance(answer, str):
        return _read_text(answer)
    value = plain_number(answer)
    is_decimal = isinstance(answer, int | float | np.number | Decimal) and math.isfinite(value)
    return [TypedNumber(value, _last_place(f"{value:.15g}") if is_decimal else 0)]


def _read_text(text: str) -> list[TypedNumber]:
    if len(text) > MAX_LENGTH:
        raise ModelError(UNREADABLE)
    text = _ASIDE.sub("", plain(text)).strip().strip("'\"").removesuffix(".").removesuffix(",")
    try:
        sides = split(text, _EQUALS)
    except ModelError:
        raise ModelError(UNREADABLE) from None
    by_side = [_read_side(_LEAD_IN.sub("", side)) for side in sides]
    numbers = [side for side in by_side if side]
    ends_in_formula = not by_side[-1] and re.search(r"[-+*/^]", sides[-1])
    if not numbers or ends_in_formula:
        raise ModelError(UNREADABLE)
    if len(numbers) == 1:
        return numbers[0]
    before, last = numbers[-2][0], numbers[-1][0]
    if not before.last_place and abs(before.value - last.value) <= last.last_place:
        return [before._replace(unit=last.unit)]  # in 5/13 = 0.38, the fraction is the answer
    if before.unit or last.unit or math.isclose(before.value, last.value, rel_tol=0.05):
        return numbers[-1]
    raise ModelError("The two sides of that = sign differ. Give the answer alone.")


def _read_side(text: str) -> list[TypedNumber]:
    """Return the readings of one side of an = sign. A label, such as W, has none."""
    if text.casefold() in _INFINITE:
        return [TypedNumber(math.inf)]
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    text = in_one_unit(text)
    if (label := re.match(r"(?:[^\W\d]+,? )+(?=\d)", text)) and _could_be_unit(label[0]):
        text = text[label.end() :]  # period 3
    ends = [len(text), *(m.start() for m in re.finditer(_UNIT_MAY_BEGIN, text))]
    for end in sorted(ends, reverse=True):
        unit = text[end:].strip()
        if _could_be_unit(unit) and (found := _evaluate(text[:end].strip(), unit)):
            return found
    return []


def _could_be_unit(text: str) -> bool:
    """Return whether the text is only words, with no arithmetic and no symbol such as μ or x."""
    text = re.sub(r"\^\(?-1\)?|(?<=[a-z])-1$", "", text)  # as in h^-1
    if re.search(r"[\d+*^!]|^-", text):
        return False
    words = re.findall(r"[^\W\d]+", text)
    for word in words:
        is_greek = canonical_name(word).partition("_")[0] in LETTERS
        is_symbol = is_greek or (len(word) == 1 and word == words[-1])
        if (
            _NOT_A_UNIT.fullmatch(word)
            or word in _FUNCTIONS
            or (is_symbol and not time_unit_name(word))
        ):
            return False
    return True


def _evaluate(text: str, unit: str) -> list[TypedNumber]:
    """Return each reading of some arithmetic that has a finite value."""
    found = []
    for form, remark in formula_readings(text):
        try:
            formula = Formula(form, _FUNCTIONS)
            if not set(formula.names) <= set(_CONSTANTS) or form in ("E", "pi", "π"):
                continue
            value = float(formula.value(_CONSTANTS.__getitem__, float))
        except (ModelError, TypeError):  # such as ln(0), or a complex root
            continue
        digits = re.fullmatch(r"[-+]?([\d.]+(?:[eE][-+]?\d+)?) ?(%?)", form)
        place = _last_place(digits[1]) / (100 if digits[2] else 1) if digits else 0
        if math.isfinite(value):
            found.append(TypedNumber(value, place, unit, form.endswith("%"), remark))
    return found


def _last_place(digits: str) -> float:
    """Return the worth of the last significant digit: 0.001 for 0.380, and 100 for 1600."""
    number = Decimal(digits)
    exponent = (number if "." in digits else number.normalize()).as_tuple().exponent
    return 10.0 ** min(int(exponent), 300)
