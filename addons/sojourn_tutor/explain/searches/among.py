"""A search through a list of values: the first that meets a goal, or the cheapest."""

import math
from collections.abc import Iterable, Sequence
from numbers import Real

from sympy import Expr, Float

from sojourn.derivation.board import key_to
from sojourn.derivation.solution import Derivation, Part
from sojourn.errors import ModelError
from sojourn.notation.lines import Line, as_math
from sojourn.notation.text import joined
from sojourn.notation.values import to_sympy

from .. import sentences
from .search import MAX_ROWS, STOPPED, Search
from .trials import Goal, OutOfTrials


def _try_each(search: Search, values: Iterable[object], stops: bool) -> bool:
    """Try the values, up to the first that passes if it `stops`. Return whether that ran out."""
    try:
        for x in values:
            result = search.trials(x)
            if stops and search.goal and search.goal.is_met(result):
                break
    except OutOfTrials:
        return True
    if not search.trials.results:
        raise ModelError("among is empty. Give the values to try, such as range(1, 20).")
    return False


def _write_table(search: Search, labels: Sequence[Expr], passing: Sequence[int]) -> list[int]:
    """Write the trials, or those near the answer if they are many. Return which were written."""
    tried, board = search.trials.results, search.board
    shown, focus = list(range(len(tried))), passing[0] if passing else len(tried) - 1
    board.new_step("The trials")
    if len(tried) > MAX_ROWS:
        shown = [k for k in shown if k < 2 or focus - 7 < k < focus + 4 or k in passing[:3]]
        board.add(f"These are {len(shown)} of the {len(tried):,} trials:")
    board.add(*(search.row(labels[k], tried[k][1], "least" if k in passing else "") for k in shown))
    return shown


def in_list(search: Search, values: Iterable[object]) -> Derivation:
    """Return the solution for the first of the values that meets the goal, or the cheapest."""
    goal, tried, board = search.goal, search.trials.results, search.board
    stops = goal is not None and goal.kind != "equals"
    is_cut_short = _try_each(search, values, stops)
    test = goal or Goal("equals", min((y for _, y in tried if y is not None), default=math.inf))
    passing = [k for k, (_, y) in enumerate(tried) if test.is_met(y) and (goal or not is_cut_short)]
    labels = [to_sympy(x) for x, _ in tried if isinstance(x, Real) and math.isfinite(x)]
    if not (are_numbers := len(labels) == len(tried)):
        labels = list(map(to_sympy, range(1, len(tried) + 1)))
    question = f"Which {'is the first ' if stops else ''}${search.letter}$ "
    question += f"{'that ' if stops else ''}makes {search.aim}?"
    search.write_idea(f"So we try each value in turn{', until one passes' if stops else ''}.")
    shown = _write_table(search, labels, passing)
    if not are_numbers:
        board.add(*key_to((str(k + 1), tried[k][0]) for k in shown))
    if not passing:
        return search.fail(question, STOPPED if is_cut_short else "")

    (first, *others), doubt = passing, STOPPED if is_cut_short else ""
    answer, result = tried[first]
    search.write_working(answer, f"One trial in full: {search.equals(labels[first])}")
    name = f"{search.measure.latex}({as_math(labels[first]).latex})"
    gives = f"Then ${name}$ is {sentences.inline(Float(result))}."
    said: list[Part] = [
        "The first that passes is" if goal else "The result is least with",
        Line(search.x, labels[first]),
        gives + " We stopped there, so later values may pass too." * stops,
    ]
    if others:
        doubt = f"The {'goal is met' if goal else 'least is reached'} more than once"
        names = joined(f"${as_math(labels[k]).latex}$" for k in others[:MAX_ROWS])
        said.append(f"{doubt}: by {names} too.")
        doubt += f", by {len(passing):,} values. The answer is the first of them."
    if are_numbers:
        stable = next(k for k, (_, y) in enumerate(tried) if y is not None)
        slips = {stable: "only stable"} | ({first - 1: "last to fail"} if stops else {})
        for k in sorted(slips.keys() - {-1, *passing}):
            board.slip(slips[k], {search.answer_name: labels[k]})
    key = [] if are_numbers else key_to([(str(first + 1), answer)])
    return search.finish(question, answer, *said, *key, *[STOPPED] * is_cut_short, doubt=doubt)
