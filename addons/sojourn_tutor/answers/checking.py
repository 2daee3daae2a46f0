"""`sj.check`, and the key that holds an expected answer with its known mistakes."""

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

from .algebra import ExpectedEquation, ExpectedFormula
from .chain_answers import ExpectedChain
from .expected import UNSTATED, Asked, Bound, Expected
from .lists import ExpectedSet, ExpectedVector, ExpectedWord
from .numbers import ExpectedNumber
from .typed_numbers import plain_number
from .verdict import UNANSWERED, Verdict, drawing_in, wrong

if TYPE_CHECKING:
    from sojourn.derivation.solution import Derivation

    from .slipped_answers import SlipData, Worked

Mistake = tuple[object, str] | tuple[object, str, float]  # a wrong answer, its hint, its credit
Stored = Any  # an answer as JSON, whose shape depends on its kind

KINDS: dict[str, type[Expected[Stored]]] = {
    "number": ExpectedNumber,
    "vector": ExpectedVector,
    "chain": ExpectedChain,
    "equation": ExpectedEquation,
    "formula": ExpectedFormula,
    "word": ExpectedWord,
    "set": ExpectedSet,
}
FORMS = {name: kind.noun for name, kind in KINDS.items()} | {"working": "lines of working"}


class Key(TypedDict):
    """An expected answer and its known mistakes, as data that JSON can hold."""

    kind: str
    expected: Stored
    mistakes: list[tuple[Stored, str, float]]
    fixed_names: bool
    asked: NotRequired[tuple[str | None, bool, Bound | None]]  # the fields of an Asked
    known: NotRequired[SlipData]
    hints: NotRequired[list[str]]
    point: NotRequired[str]  # said after a right answer
    solution: NotRequired[str]  # in Markdown


def check(
    answer: object,
    expected: object,
    mistakes: Iterable[Mistake] | None = None,
    *,
    fixed_names: bool = False,
    unit: str | None = None,
    whole: bool = False,
    bound: Bound | None = None,
    worked: Worked | None = None,
    working: bool = False,
) -> Verdict:
    """Return whether an answer is right, and if not, why not.

    Args:
        answer: The student's answer, as a value or as typed text.
        expected: A number, list, chain, equation, formula, word or set; or a worked solution.
        mistakes: Pairs (wrong answer, hint). A third item gives a share of the marks.
        fixed_names: Whether a chain must use the expected names for its states.
        unit: Such as "minutes", "per hour", "per cent", "probability", or whatever is counted.
        whole: Whether a whole number is wanted.
        bound: "at most" if the answer is a limit to round down; "at least" to round it up.
        worked: The worked solution, from which slips that nobody listed are recognised. Or
            a list of solutions, and perhaps last a function that makes `expected` of their answers.
        working: Whether the answer is lines of working. What follows from a slip earns credit.

    >>> check("38,5%", 5 / 13)
    ✓ Correct.
    >>> check("pi1 = 2/3 pi0", "2*pi0 = 3*pi1").correct
    True
    """
    asked = Asked(unit, whole, bound)
    if not working:
        return check_against(answer, make_key(expected, mistakes, fixed_names, asked, worked))
    from ..working.report import as_homework

    if not _is_worked(expected):
        raise ModelError("To mark working, expect a solution, such as sj.explain(queue).W.")
    return UNANSWERED if is_blank(answer) else as_homework(answer, expected, asked.time_name)


def make_key(
    expected: object,
    mistakes: Iterable[Mistake] | None,
    fixed_names: bool,
    asked: Asked,
    worked: Worked | None = None,
) -> Key:
    """Return the key that `check_against` needs. The arguments are as in `check`."""
    if _is_worked(expected):
        worked, expected = expected, expected.answer
    kind = kind_of(expected)
    ours = KINDS[kind](KINDS[kind].store(expected), asked, fixed_names)
    key: Key = {"kind": kind, "expected": ours.stored, "mistakes": [], "fixed_names": fixed_names}
    for mistake, hint, *credit in mistakes or ():
        key["mistakes"].append((ours.store_mistake(mistake), hint, credit[0] if credit else 0))
    if (asked.bound and kind != "number") or (asked.whole and kind not in ("number", "vector")):
        raise ModelError(f"whole and bound are for numbers, and this answer is {ours.noun}.")
    if asked != UNSTATED:
        key["asked"] = (asked.unit, asked.whole, asked.bound)
    if worked is not None and (not _is_worked(worked) or worked.posed):
        from .slipped_answers import slip_data

        key["known"] = slip_data(worked, ours)
    return key


def expected_in(key: Key) -> Expected[Stored]:
    return KINDS[key["kind"]](key["expected"], Asked(*key.get("asked", ())), key["fixed_names"])


def check_against(answer: object, key: Key) -> Verdict:
    """Return the verdict on an answer, and show it on the drawing if the answer is one."""
    try:
        if (drawing := drawing_in(answer)) is not None:
            drawing.mark(verdict := check_against(str(drawing), key))
            return verdict
        return UNANSWERED if is_blank(answer) else _verdict(answer, key)
    except ModelError as fault:
        return wrong(str(fault))
    except Exception:  # an answer can be any object at all, and must never end in a traceback
        return wrong(f"That could not be read as {FORMS[key['kind']]}.")


def check_practice(answer: object, key: Key) -> Verdict:
    """Return the verdict on a practice answer. A right one is told the problem's point."""
    verdict = check_against(answer, key)
    return verdict.remarking(key.get("point", "").rstrip()) if verdict.correct else verdict


def _verdict(answer: object, key: Key) -> Verdict:
    """Return the verdict, with the author's hint or a slip's message where one fits."""
    expected = expected_in(key)
    verdict = expected.compare(answer)
    if verdict.correct:
        return verdict
    for mistake, hint, credit in key["mistakes"]:
        if expected.is_mistake(answer, mistake):
            hinted = wrong(hint, max(credit, verdict.credit), verdict.arrow)
            return replace(hinted, is_known_mistake=True)
    if verdict.is_vague and key.get("known"):
        from .slipped_answers import diagnose

        with suppress(ModelError):
            if message := diagnose(answer, expected, key["known"]):
                return wrong(message, verdict.credit, verdict.arrow)
    return verdict


def kind_of(expected: object) -> str:
    """Return the name in `KINDS` for an author's answer."""
    if isinstance(expected, Chain | Queue) or hasattr(expected, "columns"):
        return "chain"
    if isinstance(expected, Mapping):
        are_arrows = all(type(key) is tuple and len(key) == 2 for key in expected)
        return "chain" if are_arrows and type(expected) is dict else "vector"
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


def is_blank(answer: object) -> bool:
    """Return whether an answer is None, `...` or empty text, or holds only those."""
    if isinstance(answer, list | tuple | dict) and answer:
        return all(map(is_blank, answer.values() if isinstance(answer, dict) else answer))
    return answer is None or answer is ... or (isinstance(answer, str) and not answer.strip(". "))


def _is_worked(expected: object) -> TypeGuard[Derivation]:
    return hasattr(expected, "posed")  # isinstance would load SymPy
