"""A search through a range: the equation and its root, or else the trials that close in on it."""

import math
import warnings
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise

import sympy
from sympy import Expr, Float

from sojourn.derivation.solution import Derivation
from sojourn.notation.lines import Line, as_math
from sojourn.notation.text import joined
from sojourn.notation.values import Weight, is_formula, to_sympy

from ...quantities.names import SEARCH
from ...reading.spellings import pattern_of
from .. import sentences
from ..algebra import as_exponentials, tidied
from .search import MAX_ROWS, STOPPED, Search
from .trials import GRID, OutOfTrials

MAX_WIDTH = 120  # of a formula, in characters
NO_LIMIT = "The result never equals the goal in that range, so no value is the limit."


def _formula(search: Search) -> Expr | None:
    """Return the result as a short formula in the variable, if the function can take a name."""
    with suppress(Exception), warnings.catch_warnings(action="ignore"):  # it is the user's own
        result = search.function(search.x)
        formula = result.answer if isinstance(result, Derivation) else result
        if is_formula(formula) and formula.free_symbols == {search.x}:
            return formula if as_math(formula := to_sympy(formula)).width <= MAX_WIDTH else None
    return None


def _solutions(gap: Expr, x: sympy.Symbol) -> tuple[Expr | None, list[Expr], str]:
    """Return gap = 0 as a polynomial if it is one, its short real roots, and how they come."""
    if gap.is_rational_function(x):
        cleared = sympy.numer(sympy.cancel(gap)).expand()
        factors = [f for f, _ in sympy.factor_list(cleared, x)[1] if sympy.degree(f, x) < 3]
        roots = [root for factor in factors for root in sympy.solve(factor, x) if root.is_real]
        how = {1: "So", 2: "By the quadratic formula,"}.get(sympy.degree(cleared, x), "Factorise:")
        return -cleared if sympy.LC(cleared, x) < 0 else cleared, roots, how
    solved = sympy.solveset(gap, x, sympy.Reals) if gap.count(x) == 1 else None
    return None, list(solved) if isinstance(solved, sympy.FiniteSet) else [], "Take logarithms:"


def _tell_tutor(search: Search, root: Expr, formula: Expr) -> Line:
    """Give the variable its value, and the model's quantities theirs. Return the root's line."""
    board, spelling = search.board, f"{pattern_of(search.variable).pattern}|x"
    board.values = {name: value.subs(search.x, root) for name, value in board.values.items()}
    fill = {"spelling": spelling, "typed": search.variable, "latex": search.letter}
    line = board.define(board.name_for(SEARCH["variable"], **fill), root)
    for quantity, value in search.others(float(root)).items():
        if quantity.typed not in (search.variable, search.measure.typed):
            board.given(quantity, Float(value))
    board.compute(board.name_for(search.measure), formula)
    return line


def _write_equation(search: Search, roots: Sequence[float]) -> list[Expr]:
    """Write the equation, and return its roots: exactly where they can be. With none, nothing."""
    if (formula := _formula(search)) is None:
        return []
    x, board = search.x, search.board
    slope = formula.diff(x)
    left = formula if search.goal else min(slope, tidied(slope), key=sympy.count_ops)
    right = to_sympy(search.goal.value if search.goal else 0)
    cleared, solutions, how = _solutions(left - right, x)
    near = (
        [s for s in solutions if math.isclose(s, r, rel_tol=1e-6, abs_tol=1e-12)] for r in roots
    )
    found = [exact[0] if exact else Float(root) for exact, root in zip(near, roots, strict=True)]
    size = max(abs(float(right)), 1e-3)
    if not all(abs(complex((left - right).subs(x, root))) < 1e-6 * size for root in found):
        return []  # it is least at an end, or the function took another branch for a name
    search.write_idea("So we write it as a formula, and solve.")
    search.write_working(x, f"The formula in ${search.letter}$")
    root = _tell_tutor(search, found[0], formula)
    why = "Set the formula equal to the goal:"
    if not search.goal:
        why = f"The formula is ${{\\displaystyle {as_exponentials(formula).latex}}}$. Trials show "
        why += "that it is least inside the range, and there its derivative must be 0:"
    board.new_step("The equation", why, Line(as_exponentials(left), right))
    if cleared is not None:
        board.add("Multiply out, and bring everything to one side:", Line(cleared, 0))
    board.add(
        "No short formula solves that, so we close in by trial:" if found[0].is_Float else how, root
    )
    if others := [sentences.inline(s) for s in solutions if s not in found]:
        board.add(f"It also holds at {joined(others)}, which does not suit the range or the model.")
    return found


def _write_closing_in(search: Search, roots: Sequence[float], span: str) -> None:
    where = "wherever the result crosses the goal" if search.goal else "on the lowest"
    search.write_idea(f"So we try {GRID + 1} values {span}, and then close in {where}.")
    results = dict(search.trials.points)
    grid = [x for x, _ in search.trials.results[: GRID + 1] if isinstance(x, float)]
    around = (pair for pair in pairwise(grid) for root in roots[:3] if pair[0] < root < pair[1])
    shown = sorted(
        {*grid[GRID // 5 :: GRID // 5], *roots[:3], *(x for pair in around for x in pair)}
    )
    rows = (search.row(Float(x), results[x], "least" if x in roots else "") for x in shown)
    search.board.new_step("The trials", f"These are some of the {len(results)} trials:", *rows)


def _which_side(search: Search, root: float) -> list[str]:
    """Return a sentence on which side of the one root passes, if the goal is a bound."""
    if not search.goal or search.goal.kind == "equals":
        return []
    first, *_, last = [(x, y) for x, y in search.trials.points if y is not None] * 2
    below, above = (search.goal.is_met(y) and x != root for x, y in (first, last))
    side = {(True, False): "Lower", (False, True): "Higher", (True, True): "All other"}
    return [f"{side.get((below, above), 'No other')} values pass too."]


def in_range(search: Search, low: Weight, high: Weight) -> Derivation:
    """Return the solution for the value in a range at which the goal is reached, or the least."""
    goal, trials = search.goal, search.trials
    span = f"from ${as_math(to_sympy(low)).latex}$ to ${as_math(to_sympy(high)).latex}$"
    question = f"For what ${search.letter}$, {span}, is {search.aim}?"
    try:
        trials.survey(float(low), float(high))
        roots = trials.roots(goal.value) if goal else trials.least()
    except OutOfTrials:
        search.write_idea(f"So we try values {span}.")
        return search.fail(question, STOPPED)
    if not (found := _write_equation(search, roots) if roots else []):
        _write_closing_in(search, roots, span)
        found = list(map(Float, roots))
    if not roots:
        passes = [goal and goal.is_met(y) for _, y in trials.points if y is not None]
        every = "Every trial with a steady state passes. " if all(passes) else ""
        return search.fail(question, every + NO_LIMIT if any(passes) else "")
    (first, *others), doubt = map(search.equals, found[:MAX_ROWS]), ""
    said = [f"The result reaches the goal at {first}."]
    if not goal:
        least = sentences.inline(Float(dict(trials.points)[roots[0]]))
        said = [f"It is least at {first}, where it is {least}."]
    if others:
        doubt = f"The {'goal is met' if goal else 'least is reached'} more than once"
        said.append(f"{doubt}: at {joined(others)} too.")
        doubt += " in the range. The answer is the lowest such value."
    else:
        said += _which_side(search, roots[0])
    return search.finish(question, roots[0] if found[0].is_Float else found[0], *said, doubt=doubt)
