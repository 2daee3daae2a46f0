"""A number as a student types it: "W = 5/13 hours", "1 - e^-2", "2 1/3". It is never run."""

import math
import re
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from sojourn.errors import ModelError
from sojourn.notation.ambiguity import formula_readings
from sojourn.notation.formulas import FUNCTIONS, MAX_LENGTH, Formula, read
from sojourn.notation.plain import plain
from sojourn.notation.values import LETTERS, spelled
from sojourn_data.files.brackets import split
from sojourn_data.files.units import in_one_unit, time_named

_CONSTANTS = {"e": math.e, "E": math.e, "pi": math.pi}
_FUNCTIONS = FUNCTIONS | {"log10": math.log10, "log2": math.log2}
_INFINITE = ("inf", "infinity", "infinite", "∞")
# Words that change the number before them, and so are never its unit.
NUMBER_WORDS = (
    r"(?:third|quarter|fifth|sixth|seventh|eighth|ninth|tenth|hundredth|thousandth|dozen)s?"
    r"|half|halves|squared|cubed|factorial|plus|minus|divided|multiplied|mille|hundred|thousand"
    r"|million|billion"
)
_ARITHMETIC = re.compile(
    rf"(?i){NUMBER_WORDS}|not|or|than|under|above|below|over|inf(?:inity)?|nan"
)
_LEAD = re.compile(
    r"(?i)^(?:(?:[^\W\d]\w* ){0,8}(?:is|are|equals|be)\s+)?"
    r"(?:(?:about|approx(?:imately)?\.?|roughly|around|exactly|at (?:least|most)|up to)\s*"
    r"|[~£€]\s*)*"
)
PRECISION = r"\(?(?:to )?\d ?(?:s\.? ?f|d\.? ?p|sig\w*\.? fig\w*|decimal places)\.?\)?"
_ASIDE = re.compile(
    rf"(?i)\s*(?:{PRECISION}|(?:±|\+/-) ?[\d.]+|\((?:approx\w*|rounded\w*)[^()]*\)|(?<=\d)\.\.\.)"
)
# In a number, these cannot be names.
_REWRITES = [
    (r"\b(?:math|np|numpy|sympy|sp)\.(?=[a-z])", ""),
    (r"(?<=[\d)])\s*[xX]\s*(?=[\d(])", "×"),
    (r"(?<![a-z])(sqrt|ln|exp|log(?!10\(|2\())([\d.]+)", r"\1(\2)"),
    (r"^(\d+)h(\d\d)$", r"\1 h \2"),
    (r"^(\d+) (?:in|of|out of) (\d+)", r"\1/\2"),
    (r"(?<=[a-z]{3}) ?\([\d./]+ [a-z]+\)$", ""),  # 12 minutes (0.2 hours)
]
_UNIT_MAY_BEGIN = r"(?<=[\d.)%!])(?= |[^\W\d]|/)|(?<=[^a-z]e)(?=[ /])"
UNREADABLE = "That does not read as a number. Give one like 0.385, 5/13, '38.5%' or '1 - exp(-2)'."


class Typed(NamedTuple):
    value: float
    last_place: float = 0  # the worth of its last digit, or 0 if it is given in full, as 5/13 is
    unit: str = ""  # the words after it
    is_percent: bool = False
    remark: str = ""  # if it could have been read another way


def plain_number(answer: object) -> float:
    """A number with nothing around it, as an author gives one."""
    is_text = isinstance(answer, str)
    if str(answer).strip().casefold() in _INFINITE if is_text else str(answer) in ("inf", "oo"):
        return math.inf
    try:
        return float(read(str(answer).strip("≈~= ") if is_text else answer, "The answer"))
    except (ModelError, TypeError):
        raise ModelError(UNREADABLE) from None


def readings(answer: object) -> list[Typed]:
    """What an answer might mean. One like "1,234" or "2·5" has two readings."""
    if isinstance(answer, tuple) and [type(part) for part in answer] == [int, int]:
        answer = f"{answer[0]},{answer[1]}"  # 0,385 without quotes is a tuple to Python
    if isinstance(answer, np.ndarray) and answer.size == 1:
        answer = answer.item()
    if isinstance(answer, list | tuple) and len(answer) == 1:
        answer = answer[0]
    if not isinstance(answer, str):
        value = plain_number(answer)
        is_decimal = isinstance(answer, int | float | np.number | Decimal) and math.isfinite(value)
        return [Typed(value, _last_place(f"{value:.15g}") if is_decimal else 0)]
    if len(answer) > MAX_LENGTH:
        raise ModelError(UNREADABLE)
    text = _ASIDE.sub("", plain(answer)).strip().strip("'\"").removesuffix(".").removesuffix(",")
    try:
        sides = split(text, r"[<>~]?=+>?|[≈≃≅≤≥]|(?<!\d):|:(?!\d)")
    except ModelError:
        raise ModelError(UNREADABLE) from None
    each = [_side(_LEAD.sub("", side)) for side in sides]
    found = [options for options in each if options]
    if not found or (not each[-1] and re.search(r"[-+*/^]", sides[-1])):
        raise ModelError(UNREADABLE)
    # In 5/13 = 0.38, the fraction is the answer and the decimal a gloss.
    before, last = found[-2:][0][0], found[-1][0]
    is_gloss = not before.last_place and abs(before.value - last.value) <= last.last_place
    if not before.unit + last.unit and not (
        is_gloss or math.isclose(before.value, last.value, rel_tol=0.05)
    ):
        raise ModelError("The two sides of that = sign differ. Give the answer alone.")
    return [before._replace(unit=last.unit)] if is_gloss and found[1:] else found[-1]


def _side(text: str) -> list[Typed]:
    """One side of an = sign, or nothing if it is a label."""
    if text.casefold() in _INFINITE:
        return [Typed(math.inf)]
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    text = in_one_unit(text)
    if (label := re.match(r"(?:[^\W\d]+,? )+(?=\d)", text)) and _could_be_unit(label[0]):
        text = text[label.end() :]  # period 3
    ends = [len(text), *(m.start() for m in re.finditer(_UNIT_MAY_BEGIN, text))]
    for end in sorted(ends, reverse=True):
        unit = text[end:].strip()
        if _could_be_unit(unit) and (found := _amount(text[:end].strip())):
            return [typed._replace(unit=unit) for typed in found]
    return []


def _could_be_unit(text: str) -> bool:
    """Words, with no arithmetic among them and no symbol such as μ or x."""
    text = re.sub(r"\^\(?-1\)?|(?<=[a-z])-1$", "", text)
    words = re.findall(r"[^\W\d]+", text)
    return not re.search(r"[\d+*^!]|^-", text) and not any(
        _ARITHMETIC.fullmatch(word)
        or word in _FUNCTIONS
        or spelled(word).partition("_")[0] in LETTERS
        and not time_named(word)
        or (len(word) == 1 and not time_named(word) and word != "W" and words[-1] == word)
        for word in words
    )


def _amount(text: str) -> list[Typed]:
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
            found.append(Typed(value, place, "", form.endswith("%"), remark))
    return found


def _last_place(digits: str) -> float:
    """Of 0.380 it is 0.001. The zeros of 1600 may only be holding places."""
    number = Decimal(digits)
    exponent = (number if "." in digits else number.normalize()).as_tuple().exponent
    return 10.0 ** min(int(exponent), 300)
