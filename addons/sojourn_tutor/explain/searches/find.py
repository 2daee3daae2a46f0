"""`find` itself, and the checks on its arguments."""

import inspect
import re
from collections.abc import Callable, Iterable
from contextlib import suppress

from sojourn.derivation.solution import Derivation
from sojourn.errors import ModelError
from sojourn.notation.formulas import read
from sojourn.notation.printing import as_given
from sojourn.notation.values import Weight, WeightLike, canonical_name, is_formula

from .among import in_list
from .between import in_range
from .search import Search
from .trials import Goal


def goal_of(**goals: WeightLike | None) -> Goal | None:
    """Return the one goal that is given, of at_most, at_least and equals, or None."""
    given = {kind: read(value, kind) for kind, value in goals.items() if value is not None}
    if len(given) > 1 or any(map(is_formula, given.values())):
        raise ModelError("Give just one of at_most, at_least and equals, as a number.")
    return next((Goal(kind, float(value)) for kind, value in given.items()), None)


def ends_of(between: object) -> tuple[Weight, Weight]:
    """Return a range's two ends, if they are finite numbers and the lower is first."""
    given = between if isinstance(between, tuple | list) else ()
    ends = [read(end, "An end of between") for end in given]
    if len(ends) != 2 or any(map(is_formula, ends)) or not ends[0] < ends[1]:
        raise ModelError(
            f"between is {between!r:.40}. Give the lowest value and the highest, as in (0, 2)."
        )
    return ends[0], ends[1]


def _argument_name(function: Callable[..., object]) -> str:
    with suppress(ValueError, TypeError, StopIteration):  # a built-in may not say
        name = canonical_name(next(iter(inspect.signature(function).parameters)))
        if re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) and name not in ("f", "answer"):
            return name
    return "x"


def find(
    function: Callable[..., object],
    *,
    among: Iterable[object] | None = None,
    between: tuple[WeightLike, WeightLike] | None = None,
    at_most: WeightLike | None = None,
    at_least: WeightLike | None = None,
    equals: WeightLike | None = None,
) -> Derivation:
    """Return a worked solution for the value that meets a goal, or with no goal for the cheapest.

    It makes at most 1,000 trials, and one with no steady state fails. If nothing passes, its
    `answer` is None. That gives a warning, and so does a goal that is met more than once.

    Args:
        function: Takes one value, and returns a number such as a queue's `Wq`.
        among: The values to try, in order. The answer is the first that passes.
        between: The ends of a range, in place of `among`. The answer is where the goal is reached.
        at_most: A goal: the result must be no more than this.
        at_least: A goal: the result must be no less than this.
        equals: A goal: the result must be this.

    >>> from sojourn import Queue
    >>> find(lambda k: Queue(10, 3, servers=k).Wq, among=range(1, 20), at_most=0.05).answer
    6
    >>> find(lambda lam: Queue(lam, 2).Wq, between=(0, 2), equals=1).answer
    4/3
    """
    if not callable(function):
        raise ModelError(
            "Give a function of the value to find, as in lambda k: sj.Queue(10, 3, k).Wq."
        )
    if (among is None) == (between is None):
        raise ModelError("Give either among=, the values to try, or between=, the ends of a range.")
    if between is None and (isinstance(among, str) or not isinstance(among, Iterable)):
        raise ModelError(f"among is {among!r:.40}. Give the values to try, such as range(1, 20).")
    goal = goal_of(at_most=at_most, at_least=at_least, equals=equals)
    with as_given(read(x, "The goal") for x in (at_most, at_least, equals) if x is not None):
        search = Search(function, _argument_name(function), goal)
        return in_list(search, among) if among is not None else in_range(search, *ends_of(between))
