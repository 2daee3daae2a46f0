"""Whether a chain is reversible: detailed balance, or a loop that breaks it."""

from collections.abc import Sequence
from itertools import pairwise

import sympy
from sympy import Expr

from sojourn.derivation.solution import Derivation
from sojourn.notation.lines import Line, Math, as_math, named, numbered, product_with_ones, times
from sojourn.notation.printing import latex
from sojourn.notation.text import joined
from sojourn.solve.exact import tidy

from .. import illustrations
from ..algebra import over
from ..writer import ChainWriter
from .structure import classes_of, routes_from, transient_states, where_it_ends


def _product(board: ChainWriter, route: Sequence[int]) -> Math:
    return product_with_ones(*(board.arrows[ends] for ends in pairwise(route)))


def _loops(board: ChainWriter) -> list[list[int]]:
    """Return the loop that each arrow closes with the shortest routes from the first state."""
    routes, loops = routes_from(board, 0), []
    for i, j in board.arrows:
        # An arrow that is itself on one of those routes closes no loop.
        if i < j and routes[j][:-1] != routes[i] and routes[i][:-1] != routes[j]:
            fork = len(set(routes[i]) & set(routes[j])) - 1  # where the two routes part
            loops.append(routes[i][fork:] + routes[j][fork:][::-1])
    return sorted(loops, key=len)


def _has_equal_products(board: ChainWriter, loop: Sequence[int]) -> bool:
    return tidy(_product(board, loop).value / _product(board, loop[::-1]).value) == 1


def _write_broken_loops(board: ChainWriter, loops: Sequence[Sequence[int]]) -> None:
    weights = "rates" if board.continuous else "probabilities"
    board.new_step(
        "A loop that breaks it",
        *illustrations.diagram(board, route=loops[0]),
        "Suppose that detailed balance held for each step round a loop, and multiply those "
        "equations together. Every state's probability appears once on each side, and cancels. So "
        f"the {weights} must have the same product in both directions, which is **Kolmogorov's "
        "criterion**.",
    )
    for loop in loops:
        board.add(f"Try {board.route(loop)}:")
        for way, route in (("one way", loop), ("other way", loop[::-1])):
            product = _product(board, route)
            board.add(Line(named(rf"\text{{{way}}}", product.value), product, tidy(product.value)))
    board.add("In general they differ." if board.chain.parameters else "They differ.")


def _when_reversible(board: ChainWriter, loops: Sequence[Sequence[int]]) -> str:
    """Return words such as "$p = 1/2$" for when these loops all balance, or "" if they never do."""
    gaps = []
    for loop in loops:
        ratio = _product(board, loop).value / _product(board, loop[::-1]).value
        factors = (f for f, _ in sympy.factor_list(sympy.numer(sympy.cancel(ratio - 1)))[1])
        gaps.append(sympy.Mul(*(f for f in factors if not sympy.posify(f)[0].is_nonzero)))
    symbols = set().union(*(gap.free_symbols for gap in gaps))
    if any(gap.is_number for gap in gaps):
        return ""
    if len(symbols) == 1 and (common := sympy.Poly(sympy.gcd_list(gaps), *symbols)).domain.is_ZZ:
        (x,), found = symbols, []
        for root in dict.fromkeys(common.real_roots()):
            weights = {ends: w.subs(x, root) for ends, w in board.chain.exact_weights.items()}
            are_fit = (
                w.is_nonnegative if i == j else w.is_positive for (i, j), w in weights.items()
            )
            if False not in are_fit:
                found.append(root.evalf() if root.has(sympy.CRootOf) else root)
        return " or ".join(f"${latex(x)} = {as_math(root).latex}$" for root in found)
    conditions = []
    for gap in dict.fromkeys(gaps):
        negative = sympy.Add(
            *(t for t in sympy.Add.make_args(gap.expand()) if t.could_extract_minus_sign())
        )
        conditions.append(f"${latex(gap.expand() - negative)} = {latex(-negative)}$")
    return joined(conditions)


def _write_detailed_balance(board: ChainWriter) -> None:
    pi, arrows, routes = board.pi, board.arrows, routes_from(board, 0)
    multiples: dict[int, Expr] = {0: tidy(1)}
    tree = [route[-2:] for route in routes.values() if len(route) > 1]  # a spanning tree's arrows
    lines = []
    for i, j in tree:
        ratio = over(arrows[i, j], arrows[j, i])
        multiples[j] = tidy(multiples[i] * ratio.value)
        lines.append(Line(pi[j], times(tidy(ratio.value), pi[i]), times(multiples[j], pi[0])))
    equations = [
        Line(times(arrows[i, j], pi[i]), times(arrows[j, i], pi[j]), remark=numbered(k))
        for k, (i, j) in enumerate(tree, 1)
    ]
    total = sum(multiples.values())
    board.values |= {pi[i].value: multiple / total for i, multiple in multiples.items()}
    board.equations += [line.equation for line in equations]
    board.new_step(
        "Try to balance every pair",
        "Take just enough pairs of arrows to join up all the states, and balance those:",
        *equations,
        f"That makes each probability a multiple of ${pi[0].latex}$:",
        *lines,
    )
    if others := [(i, j) for i, j in arrows if i < j and [i, j] not in tree and [j, i] not in tree]:
        board.new_step("Check the other pairs", "In each, the two flows must come out equal.")
        for pair in others:
            board.add(f"Between {board.states(pair)} they do:")
            for i, j in (pair, pair[::-1]):
                weight, flow = arrows[i, j], tidy(arrows[i, j] * multiples[i])
                filled = times(weight, multiples[i], pi[0])
                board.add(Line(times(weight, pi[i]), filled, times(flow, pi[0])))
    else:
        board.add("There are no other pairs, so nothing can go wrong.")
    board.add(
        "When every pair balances, so does the total flow at each state. So these probabilities, "
        "scaled to add up to 1, are the steady state."
    )


def _write_test(board: ChainWriter) -> str | None:
    """Write the test of an irreducible chain. If it fails, return the values that would pass."""
    if board.size == 1:
        board.new_step(
            "One state", f"In {board.state(0)} the chain never moves, so no flows can differ."
        )
        return None
    if one_way := [(i, j) for i, j in board.arrows if (j, i) not in board.arrows]:
        i, j = one_way[0]
        board.new_step(
            "An arrow with no partner",
            *illustrations.diagram(board, route=[i, j]),
            f"There is an arrow {board.route([i, j])}, but none back. The chain keeps returning "
            f"to {board.state(i)}, so there is some flow along that arrow, and none the other way.",
        )
        return ""
    if broken := [loop for loop in _loops(board) if not _has_equal_products(board, loop)]:
        _write_broken_loops(board, broken if board.chain.parameters else broken[:1])
        if board.chain.parameters:
            when = _when_reversible(board, broken)
            board.add(
                f"Set them equal, and solve: they agree if {when}. Every other loop then "
                "balances too, which is enough for detailed balance."
                if when
                else "No values that keep all the arrows can make them equal."
            )
            return when
        if not board.chain.is_reversible():
            return ""
        board.add("But that is only by the rounding of decimals, far beyond the tenth digit.")
    else:
        _write_detailed_balance(board)
    return None


def is_reversible(board: ChainWriter) -> Derivation:
    board.chain.is_reversible()  # which refuses if the closed classes disagree
    closed, weight = classes_of(board, closed=True), "q" if board.continuous else "P"
    board.new_step(
        "The idea",
        "A chain is **reversible** if, in the steady state $\\pi$, the flow along each arrow "
        f"equals the flow back: $\\pi_i\\,{weight}_{{i,j}} = \\pi_j\\,{weight}_{{j,i}}$, where "
        f"${weight}_{{i,j}}$ is the {board.weight} from $i$ to $j$. That is **detailed balance**.",
        *board.key(),
    )
    if len(closed[0]) < board.size:
        board.new_step(
            "Where the chain ends up",
            *where_it_ends(board),
            "In a steady state there is no flow outside the closed classes, so only they count.",
        )
    tests = (_write_test(board.for_class(members)) for members in closed)
    when = next((failed for failed in tests if failed is not None), None)
    answer = when is None
    sentence = "Yes: the chain is reversible." if answer else "No: the chain is not reversible."
    if when:
        sentence = f"Not in general. It is reversible only if {when}."
    if answer and transient_states(board):
        sentence = "Yes, once it has settled: the chain is reversible in its steady state."
    return board.finish("Is the chain reversible?", answer, sentence)
