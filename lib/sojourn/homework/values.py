"""Checking numbers, lists of numbers, words and sets."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import ModelError, listed
from ..notation.reading import read
from .verdict import Verdict, right, wrong


def plain(name: object) -> str:
    """A name with its case, spacing and quotes ignored."""
    return re.sub(r"[\s'\"]+", "", str(name)).casefold()


def readings(answer: object) -> list[float]:
    """What a number might mean as typed. Only one like "1,234" has two readings."""
    if isinstance(answer, tuple) and [type(part) for part in answer] == [int, int]:
        answer = f"{answer[0]},{answer[1]}"  # 0,385 without quotes is a tuple to Python
    if isinstance(answer, np.ndarray) and answer.size == 1:
        answer = answer.item()
    forms = [answer]
    if isinstance(answer, str):
        text = answer.strip().lstrip("≈~= ")
        if text.casefold() in ("inf", "infinity", "infinite", "∞"):
            return [math.inf]
        forms = (
            [text.replace(",", ".")] if text.count(",") < 2 and not {",", "."} <= set(text) else []
        )
        if re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?", text):
            forms.append(text.replace(",", ""))
    elif str(answer) in ("inf", "oo"):
        return [math.inf]
    try:
        return [float(read(form, "")) for form in forms or [None]]
    except (ModelError, TypeError):
        raise ModelError(
            "That does not read as a number. Give one without units, like 0.385, 5/13 or '38.5%'."
        ) from None


def agrees(value: float, expected: float, figures: int = 3) -> bool:
    """Whether a value is right to that many significant figures."""
    if expected == 0 or math.isinf(expected):
        return value == expected or abs(value - expected) < 1e-9
    last_place = 10.0 ** (math.floor(math.log10(abs(expected))) - figures + 1)
    return abs(value - expected) <= 0.5000001 * last_place


def check_number(answer: object, expected: float) -> Verdict:
    values = readings(answer)
    if any(agrees(value, expected) for value in values):
        return right()
    value = values[0]
    if math.isfinite(expected) and expected:
        if agrees(value, expected, 2) or math.isclose(value, expected, rel_tol=0.01):
            return wrong(
                "Close. Keep every digit until the end, then give three significant figures."
            )
        slips = [
            (1 / expected, "Check whether you have a rate where a mean is needed, or the reverse."),
            (100 * expected, "Is that a percentage? If so, write it in quotes with its % sign."),
            (60 * expected, "Check your units of time."),
            (expected / 60, "Check your units of time."),
            (-expected, "Check the sign."),
        ]
        if 0 < expected < 1:
            slips.append(
                (1 - expected, "Check that you have the event asked for, and not its opposite.")
            )
        for slip, hint in slips:
            if agrees(value, slip):
                return wrong(hint)
    return wrong("That is not the answer. Check each rate against the story, and then the units.")


def entries(answer: object) -> list[object]:
    """The items of a list, however it was typed."""
    if isinstance(answer, str):
        text = answer.strip()
        if whole := re.fullmatch(r"[(\[]([^()]*)[)\]]\s*/\s*([\d.]+)", text):
            return [f"({item})/{whole[2]}" for item in entries(whole[1])]
        text = text[1:-1] if text[:1] + text[-1:] in ("()", "[]", "{}") else text
        separator = next((s for s in (";", r",\s+", r"\s+") if re.search(s, text.strip())), ",")
        return [item.strip() for item in re.split(separator, text.strip()) if item.strip()]
    if isinstance(answer, Mapping):
        return list(answer.values())
    if hasattr(answer, "tolist"):
        return list(np.ravel(answer.tolist()))
    if not isinstance(answer, list | tuple | set | frozenset | range):
        raise ModelError("This answer needs several values. Give them as a list, like [1/4, 3/4].")
    return list(answer)


def check_vector(answer: Any, names: list[str], expected: list[float]) -> Verdict:
    if hasattr(answer, "to_dict"):
        answer = answer.to_dict()
    if isinstance(answer, Mapping):
        by_name = {plain(name): value for name, value in answer.items()}
        if by_name.keys() != set(map(plain, names)):
            return wrong(f"Give one value for each of {listed(names)}.")
        answer = [by_name[plain(name)] for name in names]
    values = [math.nan if value is ... else readings(value)[0] for value in entries(answer)]
    if len(values) != len(expected):
        return wrong(f"That has too {'few' if len(values) < len(expected) else 'many'} entries.")
    good = list(map(agrees, values, expected))
    if all(good):
        return right()
    credit = sum(good) / len(good)
    if all(map(agrees, values[::-1], expected)):
        return wrong("The values are in reverse order. Check which state is which.", credit)
    total = math.fsum(values)
    if math.isclose(sum(expected), 1) and abs(total - 1) > 0.011:
        if total > 0 and np.allclose(np.divide(values, total), expected, rtol=0.01):
            return wrong("The proportions are right, but probabilities must add up to 1.", 0.5)
        return wrong(f"Probabilities must add up to 1, and these add up to {total:.3g}.", credit)
    if np.allclose(values, expected, rtol=0.05):
        return wrong("Close. Give each entry to three significant figures.", credit)
    off = [name for name, is_good in zip(names, good, strict=True) if not is_good]
    return wrong(
        f"Look again at {'every entry' if not credit else 'the entry for ' + listed(off)}.", credit
    )


def word(answer: object) -> str:
    text = plain(answer).strip("().")
    return {"true": "yes", "false": "no"}.get(text, text)


def check_word(answer: object, expected: str) -> Verdict:
    return right() if word(answer) == word(expected) else wrong("That is not the answer.")


def check_set(answer: Any, expected: list[str]) -> Verdict:
    several = isinstance(answer, str | list | tuple | set | frozenset | range)
    items = re.split(r"[,;]", answer.strip("{}[] ")) if isinstance(answer, str) else answer
    given, wanted = (
        set(map(plain, items if several else [answer])) - {""},
        set(map(plain, expected)),
    )
    if given == wanted:
        return right()
    if given < wanted:
        return wrong("All of those belong, but something is missing.", len(given) / len(wanted) / 2)
    return wrong("At least one of those does not belong.")
