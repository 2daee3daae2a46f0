"""Whether a birth-death chain with no last state is sure to come back, and how soon."""

import sympy
from sympy import Expr

from sojourn.derivation.solution import Derivation
from sojourn.models.birth_death import BirthDeath
from sojourn.notation.printing import latex
from sojourn.solve import series
from sojourn.solve.exact import tidy
from sojourn.solve.series import n

from ...quantities.names import CHAIN
from ...slips.catalogue import Slip
from .. import illustrations
from ..writer import SolutionWriter

MEANINGS = {
    "transient": "it may drift away and never come back",
    "null recurrent": (
        "it is sure to come back, but the mean time for that is infinite, and there is no steady "
        "state"
    ),
    "positive recurrent": (
        "it is sure to come back, in a finite mean time, and it has a steady state"
    ),
}
_NULL_SLIPS = {  # behind each wrong verdict on a null recurrent chain
    "positive recurrent": "recurrent for positive",
    "transient": "no steady state for transient",
}


def _test_sum(ratio: Expr) -> str:
    """Return why a sum is finite or not, given the ratio of each term to the one before."""
    top, bottom = series.polynomials(ratio := tidy(ratio))
    limit = sympy.limit(top.as_expr() / bottom.as_expr(), n, sympy.oo) if ratio.has(n) else ratio
    verdict = f"the sum is **{'finite' if series.converges(ratio) else 'infinite'}**."
    opening = f"For large $n$, each term is the one before times ${latex(ratio)}$."
    if ratio == 1:
        return f"{opening} So the terms stay the same size, and {verdict}"
    if limit != 1:
        that = f"That tends to ${latex(limit)}$, which" if ratio.has(n) else "That"
        size = "below 1, so the terms shrink" if limit < 1 else "above 1, so the terms grow"
        return f"{opening} {that} is {size} at least as fast as a geometric series, and {verdict}"
    decay = sympy.limit(n * (1 - ratio), n, sympy.oo)
    return (
        f"{opening} That tends to 1, so look closer. It is about $1 - c/n$ with "
        f"$c = {latex(decay)}$, so the terms behave like $1/n^c$. Those have a finite sum only if "
        f"$c > 1$ (**Gauss's test**), so {verdict}"
    )


def classify(chain: BirthDeath) -> Derivation:
    """Return the solution for whether it is transient, null recurrent or positive recurrent."""
    kind, form, board = chain.classify(), chain.form, SolutionWriter([])
    up, down = form.up.formulas[-1], form.down.formulas[-1]
    board.new_step(
        "The idea",
        illustrations.line_diagram(chain),
        "A chain is **recurrent** if it is sure to come back to state 0, and otherwise "
        "**transient**. It is **positive recurrent** if the mean time to come back is finite too, "
        "and otherwise **null recurrent**. With no last state, a sum decides each of these.",
    )
    if (last := form.last_state()) is not None:
        board.add(
            f"But here the births stop at state {last}, so from 0 the chain stays among finitely "
            "many states. It then always comes back, in a finite mean time."
        )
    else:
        board.new_step(
            "Is it sure to come back?",
            rf"Write $\lambda_n$ and $\mu_n$ for the rates up and down in state $n$. For large $n$ "
            rf"they are ${latex(up)}$ and ${latex(down)}$. As in the gambler's ruin, first-step "
            "analysis shows that the chance of climbing from 1 to $N$, before falling to 0, is 1 "
            r"over the first $N$ terms of ${\displaystyle 1 + \frac{\mu_1}{\lambda_1} + "
            r"\frac{\mu_1\mu_2}{\lambda_1\lambda_2} + \cdots}$. So the chain can escape for ever "
            "just if that sum is finite.",
            f"{_test_sum(down / up)} So the chain is "
            f"{'transient' if kind == 'transient' else 'recurrent'}.",
        )
    if last is None and kind != "transient":
        assert form.ratio is not None
        board.new_step(
            "Is the mean time finite?",
            r"It is finite just if there is a steady state, since it is one over the flow out of "
            r"state 0. The cuts give $\lambda_n\pi_n = \mu_{n+1}\pi_{n+1}$, so the probabilities "
            r"add up to $\pi_0$ times ${\displaystyle 1 + \frac{\lambda_0}{\mu_1} + "
            r"\frac{\lambda_0\lambda_1}{\mu_1\mu_2} + \cdots}$. That can be 1 just if this sum is "
            "finite.",
            _test_sum(form.ratio),
        )
    answer = board.name_for(CHAIN["verdict"])
    board.store([answer], [sympy.S.One])
    if not (up.has(n) or down.has(n)):
        board.given(CHAIN["lambda"], up)
        board.given(CHAIN["mu"], down)
        board.compute(board.name_for(CHAIN["rho"]), up / down)
    slips = _NULL_SLIPS if kind == "null recurrent" else {}
    for other in MEANINGS:
        board.method.verdicts[other] = (
            None if other == kind else Slip(slips.get(other, "other sum"))
        )
    worked = board.finish(
        "Is the chain transient, null recurrent or positive recurrent?",
        kind,
        f"The chain is {kind}: {MEANINGS[kind]}.",
    )
    return board.pose(worked, chain, "classify", answer)
