"""`check`: is this the answer, and if not, why not?"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NotRequired, TypedDict, TypeGuard

import numpy as np

from sojourn.errors import ModelError
from sojourn.models.chain import Chain
from sojourn.models.queue import Queue
from sojourn.notation.values import is_formula

from . import algebra, lists, numbers
from .numbers import UNSTATED, Asked, Bound
from .typed_numbers import plain_number, readings
from .verdict import UNANSWERED, Verdict, drawing_in, wrong

if TYPE_CHECKING:
    from sojourn.derivation.solution import Derivation

    from .slipped_answers import Known

Mistake = tuple[object, str] | tuple[object, str, float]  # a wrong answer, its hint, its credit
Stored = Any  # an answer as JSON, whose shape depends on its kind


class Key(TypedDict):
    """An expected answer and its known mistakes, as data that JSON can hold."""

    kind: str
    expected: Stored
    mistakes: list[tuple[Stored, str, float]]
    fixed_names: bool
    asked: NotRequired[tuple[str | None, bool, Bound | None]]  # the fields of an Asked
    known: NotRequired[Known]
    hints: NotRequired[list[str]]
    point: NotRequired[str]  # said after a right answer
    solution: NotRequired[str]  # in Markdown


FORMS = {
    "number": "a number",
    "vector": "a list of numbers",
    "chain": "a chain",
    "equation": "an equation",
    "formula": "a formula",
    "word": "a word or a letter",
    "set": "a set",
    "working": "lines of working",
}


def kind_of(expected: object) -> str:
    if isinstance(expected, Chain | Queue) or hasattr(expected, "columns"):
        return "chain"
    if isinstance(expected, Mapping):
        arrows = all(type(key) is tuple and len(key) == 2 for key in expected)
        return "chain" if arrows and type(expected) is dict else "vector"
    if hasattr(expected, "equation") or hasattr(expected, "lhs"):
        return "equation"
    if isinstance(expected, list | tuple | np.ndarray) or getattr(expected, "is_Matrix", False):
        shape = np.array(expected, dtype=object).shape
        return "chain" if len(shape) == 2 and shape[0] == shape[1] else "vector"
    if isinstance(expected, set | frozenset):
        return "set"
    if isinstance(expected, bool | np.bool_):
        return "word"
    if not isinstance(expected, str):
        return "formula" if is_formula(expected) else "number"
    if "=" in expected:
        return "equation"
    try:
        plain_number(expected)
    except ModelError:
        return "formula" if re.search(r"[+*/^(!α-ω]| - |^(lambda|mu|rho)$", expected) else "word"
    return "number"


def _stored(value: Any, kind: str) -> Stored:
    """The value as plain data, rounded so that every machine stores the same."""
    if kind == "number":
        return float(f"{readings(value)[0].value:.10g}")
    if kind == "vector":
        named = value if isinstance(value, Mapping) else dict(enumerate(lists.entries(value)))
        return [[str(name) for name in named], [_stored(v, "number") for v in named.values()]]
    if kind == "chain":
        from .chain_answers import described

        return described(value)
    if kind == "set":
        return sorted(map(str, value))
    return str(value) if kind == "word" else algebra.as_typed(value)


def _is_worked(expected: object) -> TypeGuard[Derivation]:
    return hasattr(expected, "posed")


def make_key(
    expected: object,
    mistakes: Iterable[Mistake] | None,
    fixed_names: bool,
    asked: Asked,
    worked: Derivation | None = None,
) -> Key:
    if _is_worked(expected):
        worked, expected = expected, expected.answer
    kind = kind_of(expected)
    right, slips = _stored(expected, kind), []
    for mistake, hint, *credit in mistakes or ():
        stored = _stored(mistake, kind)
        # A mistake given as a bare list or matrix takes its names from the right answer.
        if kind == "chain":
            stored["continuous"] = right["continuous"]
            if stored["is_matrix"] and len(stored["states"]) == len(right["states"]):
                stored["states"] = right["states"]
        elif kind == "vector" and not isinstance(mistake, Mapping):
            stored[0] = right[0] if len(stored[0]) == len(right[0]) else stored[0]
        slips.append((stored, hint, credit[0] if credit else 0))
    if (asked.bound and kind != "number") or (asked.whole and kind not in ("number", "vector")):
        raise ModelError(f"whole and bound are for numbers, and this answer is {FORMS[kind]}.")
    key: Key = {"kind": kind, "expected": right, "mistakes": slips, "fixed_names": fixed_names}
    if asked != UNSTATED:
        key["asked"] = (asked.unit, asked.whole, asked.bound)
    if worked is not None and (not _is_worked(worked) or worked.posed):
        from .slipped_answers import known_of

        key["known"] = known_of(worked, kind, right)
    return key


def _compare(answer: object, expected: Stored, key: Key, asked: Asked) -> Verdict:
    match key["kind"]:
        case "number":
            return numbers.check_number(answer, expected, asked)
        case "vector":
            return lists.check_vector(answer, expected[0], expected[1], asked)
        case "chain":
            from .chain_answers import check_chain

            return check_chain(answer, expected, key["fixed_names"], asked)
        case "equation":
            return algebra.check_equation(answer, expected)
        case "formula":
            return algebra.check_formula(answer, expected)
        case "set":
            return lists.check_set(answer, expected)
    return lists.check_word(answer, expected)


def _is_mistake(answer: object, mistake: Stored, key: Key, asked: Asked) -> bool:
    if key["kind"] == "number":
        return numbers.is_mistake(answer, mistake, asked)
    return _compare(answer, mistake, key, Asked(asked.unit)).correct


def is_blank(answer: object) -> bool:
    if isinstance(answer, list | tuple | dict) and answer:
        return all(map(is_blank, answer.values() if isinstance(answer, dict) else answer))
    return answer is None or answer is ... or (isinstance(answer, str) and not answer.strip(". "))


def check_against(answer: object, key: Key) -> Verdict:
    try:
        if (drawn := drawing_in(answer)) is not None:
            drawn.mark(verdict := check_against(str(drawn), key))
            return verdict
        if is_blank(answer):
            return UNANSWERED
        asked = Asked(*key.get("asked", ()))
        verdict = _compare(answer, key["expected"], key, asked)
        for mistake, hint, credit in [] if verdict else key["mistakes"]:
            if _is_mistake(answer, mistake, key, asked):
                hinted = wrong(hint, max(credit, verdict.credit), verdict.arrow)
                return replace(hinted, is_known_mistake=True)
        is_vague = verdict.is_vague or key["kind"] == "chain"
        if not verdict and is_vague and key.get("known"):
            from .slipped_answers import diagnosis

            with suppress(ModelError):
                if slip := diagnosis(answer, key["kind"], key["expected"], key["known"], asked):
                    return wrong(slip, verdict.credit, verdict.arrow)
        return verdict
    except ModelError as fault:
        return wrong(str(fault))
    except Exception:  # an answer can be any object at all, and must never end in a traceback
        return wrong(f"That could not be read as {FORMS[key['kind']]}.")


def check(
    answer: object,
    expected: object,
    mistakes: Iterable[Mistake] | None = None,
    *,
    fixed_names: bool = False,
    unit: str | None = None,
    whole: bool = False,
    bound: Bound | None = None,
    worked: Derivation | None = None,
    working: bool = False,
) -> Verdict:
    """Compare an answer with a number, distribution, chain, equation, formula, word or set.

    `mistakes` are (wrong answer, hint) pairs; a third item gives a share of the marks.
    With `fixed_names`, a chain must use the expected names for its states. A question can
    state its `unit`, that it wants a `whole` number, or a `bound`: "at most" or "at least".

    Given the `worked` solution, or one as `expected`, it names slips that nobody listed. With
    `working`, the answer is the student's lines, and what follows from a slip earns credit.

    >>> check("38,5%", 5 / 13)
    ✓ Correct.
    >>> check("pi1 = 2/3 pi0", "2*pi0 = 3*pi1").correct
    True
    """
    asked = Asked(unit, whole, bound)
    if working:
        from ..working.report import as_homework

        if not _is_worked(expected):
            raise ModelError("To mark working, expect a solution, such as sj.explain(queue).W.")
        time = asked.time.name if asked.time else None
        return UNANSWERED if is_blank(answer) else as_homework(answer, expected, time)
    return check_against(answer, make_key(expected, mistakes, fixed_names, asked, worked))
