"""Checking a list of numbers, such as a distribution."""

import math
import re
from collections.abc import Iterator, Mapping

import numpy as np

from ..errors import ModelError, listed
from ..files.brackets import main_group, split
from ..notation.latex import from_latex, with_backslashes
from .choices import places_of, plain
from .numbers import Asked, agrees, is_right, is_rounded
from .typed import Typed, readings
from .verdict import Verdict, right, wrong

_SEPARATORS = [
    r";|\n|->|→",
    r",\s+(?:and\s+)?|\s+and\s+",
    r",",
    r"(?<![-+*/^=:≈])\s(?![*/^=:≈%]|[-+] )",  # as in MATLAB, "1 -2" is two and "1 - 2" is one
]
_LABEL_ENDS = r"[=≈:]|(?<=[a-z]) (?=\d)"
MAX_LENGTH = 20_000


def entries(answer: object, count: int | None = None) -> list[object]:
    """The items of a list, however it was typed. `count` settles "0 1/2" and "0,5 0,5"."""
    if isinstance(answer, str):
        if len(answer) > MAX_LENGTH:
            raise ModelError("That is far too long for this answer.")
        ways = list(_splittings(answer))
        readable = [way for way in ways if all(map(_is_readable, way))]
        fitting = [way for way in readable if len(way) == count]
        return list((fitting or [way for way in readable if len(way) > 1] or readable or ways)[0])
    if isinstance(answer, Mapping):
        return list(answer.values())
    if hasattr(answer, "tolist"):
        return list(np.ravel(answer.tolist()))
    if not isinstance(answer, list | tuple | set | frozenset | range):
        raise ModelError("This answer needs several values. Give them as a list, like [1/4, 3/4].")
    items = list(answer)
    return entries(items[0], count) if len(items) == 1 and type(items[0]) is list else items


def _is_readable(item: str) -> bool:
    try:
        return bool(readings(item))
    except ModelError:
        return False


def _splittings(text: str) -> Iterator[list[str]]:
    # The items are made plain one by one, since "1 1/2" may be two of them.
    text = with_backslashes(text)
    text = re.sub(r"\\begin\{\w+\}", "[", re.sub(r"\\end\{\w+\}", "]", text))
    text = from_latex(re.sub(r"&|\\\\", ";", text)).strip().removesuffix(".")
    before = after = ""
    while group := main_group(text):
        start = split(group.before, "[=≈:]")[-1].removeprefix("np.").rstrip("* ")
        is_whole = re.fullmatch(r"(?:[*/]\s*[\d.]+)?[\sA-Za-z%]*", group.after) and (
            start in ("", "c", "array", "Matrix") or _is_readable(start)
        )
        if not is_whole or not re.search(r"[,;\s]", group.inside.strip()):
            break
        text, after = group.inside.strip(), after or group.after
        before = before or f"({start})*" * _is_readable(start)
    label, *rest = split(text, "[=≈:]")
    if len(rest) == 1 and re.match(r"[^\W\d]|$", label):  # one label for the whole list
        text = rest[0]
    for separator in _SEPARATORS:
        spaced = " ".join(text.split()) if separator == _SEPARATORS[-1] else text
        items = [item for piece in split(spaced, separator) if (item := piece.strip(", "))]
        if before or after[:1] in ("*", "/"):
            items = [f"{before}({item})" for item in items]
        yield [f"{item} {after}".strip() for item in items]


def in_order(answer: object, names: list[str]) -> list[object]:
    if hasattr(answer, "columns") and hasattr(answer, "squeeze"):  # a table of one row or column
        answer = answer.squeeze()
    if hasattr(answer, "to_dict"):
        answer = answer.to_dict()
    if isinstance(answer, Mapping):
        by_name = {_label(name): value for name, value in answer.items()}
        if by_name.keys() != set(map(_label, names)):
            if names == [str(k) for k in range(len(answer))]:  # the question gave no names
                return list(answer.values())
            raise ModelError(f"Give one value for each of {listed(names)}.")
        return [by_name[_label(name)] for name in names]
    items = entries(answer, len(names))
    labels = [_label(re.split(_LABEL_ENDS, from_latex(str(item)))[0]) for item in items]
    are_labelled = all(re.search(_LABEL_ENDS, str(item)) for item in items)
    if are_labelled and (places := places_of(labels, list(map(_label, names)))):
        return [items[places.index(k)] for k in range(len(names))]
    return items


def _label(name: object) -> str:
    """π(dry), pi_dry and P(dry) all name the entry dry, and L_q is Lq."""
    text = plain(str(name).translate(str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")))
    found = re.fullmatch(r"(?:π_?|pi?_|(?:pi?|pr)(?=[\d(\[]))[(\[{]?(.+?)[)\]}]?", text)
    return (found[1] if found else text).replace("_", "")


def check_vector(answer: object, names: list[str], expected: list[float], asked: Asked) -> Verdict:
    items = in_order(answer, names)
    given = [[Typed(math.nan)] if item is ... else readings(item) for item in items]
    if len(given) != len(expected):
        return wrong(f"That has too {'few' if len(given) < len(expected) else 'many'} entries.")
    values, good, rounded, remarks = [], [], [], []
    for options, true in zip(given, expected, strict=True):
        size = asked.size_in_list(options[0])
        typed = next((t for t in options if is_right(t, true, size)), options[0])
        values.append(typed.value * size)
        remarks.append(typed.remark)
        good.append(abs(values[-1] - true) < 1e-9 if asked.whole else is_right(typed, true, size))
        rounded.append(not asked.whole and is_rounded(typed, true / size))
    if all(good):
        return right().remarking(*remarks)
    credit = sum(good) / len(good)
    if not isinstance(answer, Mapping) and all(map(agrees, values[::-1], expected)):
        return wrong("The values are in reverse order. Check the order that is asked for.", credit)
    total = math.fsum(values)
    is_rounding = all(a or b for a, b in zip(good, rounded, strict=True))
    if math.isclose(sum(expected), 1) and abs(total - 1) > 0.011:
        if total > 0 and np.allclose(np.divide(values, total), expected, rtol=0.01):
            return wrong("The proportions are right, but probabilities must add up to 1.", 0.5)
        if not is_rounding:
            return wrong(
                f"Probabilities must add up to 1, and these add up to {total:.3g}.", credit
            )
    if is_rounding:
        return wrong("Close. Give each entry to three significant figures.", credit)
    off = [name for name, is_good in zip(names, good, strict=True) if not is_good]
    where = f"what you gave for {listed(off)}" if credit else "every entry"
    whole = " Each is a whole number." if asked.whole else ""
    return wrong(f"Look again at {where}.{whole}", credit).remarking(*remarks)
