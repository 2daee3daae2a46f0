"""Cuts on a line with no end: the first few, their pattern, the sum, and when it converges."""

from functools import partial

import sympy
from sympy import Basic, Eq, Expr

from ..drawing.diagram import sketch_scene
from ..drawing.sketch import Sketch, sketch
from ..errors import ModelError
from ..models.birth_death import BirthDeath
from ..models.states import State
from ..notation.lines import (
    Line,
    Math,
    Operand,
    as_math,
    named,
    numbered,
    plus,
    power,
    times,
    where,
)
from ..notation.printing import IN_DECIMALS, approximately, latex
from ..notation.values import Number, to_sympy
from ..solve import series
from ..solve.exact import tidy
from ..solve.series import n
from .balance import FLOW
from .board import unknown
from .cuts import EQUAL_FLOWS, IDEA, pictured
from .size_limits import TooLong
from .solution import Derivation, Drawing, Part, Step

MAX_IRREGULAR = 7  # cuts before the pattern begins
PI = sympy.Function("pi")
PI_0 = unknown("0")
NORMALISATION = Eq(sympy.Sum(PI(n), (n, 0, sympy.oo)), 1, evaluate=False)


def first_cuts(
    drawn: Sketch, births: list[Expr], deaths: list[Expr]
) -> tuple[list[Step], list[Eq]]:
    """Return the opening and a step for the cut at each of these rates, and the cuts' equations."""
    opening = (
        "Write $\\pi_n$ for the long-run probability of state $n$. "
        f"{FLOW.format('rate')} {IDEA} There is no last "
        "state, so we take cuts until we see a pattern."
    )
    steps, equations = [Step("The idea", [Drawing(partial(sketch_scene, drawn)), opening])], []
    multiple: Expr = sympy.S.One
    for i, (birth, death) in enumerate(zip(births, deaths, strict=True)):
        here, there, ratio = unknown(str(i)), unknown(str(i + 1)), tidy(birth / death)
        line = Line(times(birth, here), times(death, there), remark=numbered(i + 1))
        before, multiple = multiple, tidy(multiple * ratio)
        put_in = f", and put in what we know of ${here.latex}$" if i else ""
        parts: list[Part] = [
            *pictured([Drawing(partial(sketch_scene, drawn, list(range(i + 1))))]),
            EQUAL_FLOWS,
            line,
            f"Solve for ${there.latex}${put_in}:",
            Line(there, times(ratio, here), times(ratio, before, PI_0), times(multiple, PI_0)),
        ]
        steps.append(Step(f"Cut {i + 1}: between {i} and {i + 1}", parts))
        equations.append(line.equation)
    return steps, equations


def pi_n(multiple: Math) -> Math:
    """Return π(n), where it is this multiple of π0."""
    return named(r"\pi_n", multiple.value * PI_0.value)


def general_cut(
    birth: Operand, death: Operand, multiple: Math, remark: str = ""
) -> tuple[Line, Eq]:
    """Return the cut after state n, as a line that holds of this pattern and as an equation."""
    here = pi_n(multiple)
    there = named(r"\pi_{n+1}", here.value.xreplace({n: n + 1}))
    flows = as_math(birth).value * PI(n), as_math(death).value * PI(n + 1)
    return Line(times(birth, here), times(death, there), remark=remark), Eq(*flows, evaluate=False)


def sum_over(term: Math, first: Expr | int, last: Expr = sympy.oo) -> Math:
    limits = rf"\sum_{{n={latex(to_sympy(first))}}}^{{{latex(last)}}}"
    return named(f"{limits} {term.latex}", sympy.Sum(term.value, (n, first, last)))


def _product_of_ratios(ratio: Expr, start: int) -> Math:
    """Return ratio(start) · ratio(start + 1) ⋯ ratio(n − 1)."""
    factors = series.linear_factors(ratio)
    if factors is None or not all(s.is_Integer and s + start > 0 for s in factors[1] + factors[2]):
        i = sympy.Dummy("i")
        return as_math(sympy.Product(ratio.subs(n, i), (i, start, n - 1)))
    z, *shifts = factors
    above, below = (
        sympy.Mul(*(sympy.factorial(n + s - 1) / sympy.factorial(start + s - 1) for s in group))
        for group in shifts
    )
    return times(above / below, power(z, n - start))


def _convergence(ratio: Expr) -> tuple[str, Basic]:
    """Return why and when the sum converges, given that it can."""
    top, bottom = series.polynomials(ratio)
    limit = tidy(top.LC() / bottom.LC()) if top.degree() == bottom.degree() else sympy.S.Zero
    if limit == 0:
        fact = f"The ratio of term $n + 1$ to term $n$ is ${latex(tidy(ratio))}$."
        why = f"{fact} That falls to 0 as $n$ grows, so the sum converges whatever the rates."
        return why, sympy.true
    if limit == 1:
        if tidy(ratio).free_symbols - {n}:
            raise ModelError(
                "Whether this sum converges depends on the numbers. Use chain.at(...)."
            )
        why = "The terms shrink faster than $1/n^c$ for some $c > 1$, so the sum converges."
        return why, sympy.true
    kind, beyond = "This is a geometric series with ratio", "Otherwise"
    if tidy(ratio).has(n):
        kind, beyond = "The ratio of each term to the one before tends to", "Above 1"
    verdict = "which is below 1, so it converges."
    if limit.free_symbols:
        verdict = (
            f"so it converges when ${latex(limit)} < 1$. "
            f"{beyond} the sum is infinite, and there is no steady state."
        )
    return f"{kind} ${latex(limit)}$, {verdict}", limit < 1


def _sum_and_result(
    head: list[Expr], term: Math, lead: Expr, ratio: Expr, sums: series.Sums | None
) -> tuple[list[Step], Expr, Basic]:
    """Return the last two steps, π0, and the condition for a steady state.

    As multiples of π0, the probabilities are `head`, and then `term`, whose first value is `lead`.
    `sums` are Σ πn/π0 and Σ n·πn/π0, if they have closed forms.
    """
    start, (why, condition) = len(head), _convergence(ratio)
    series_sum = plus([*head, sum_over(term, start)])
    adding = Line(1, times(PI_0, series_sum))
    summing = Step("The sum", ["The probabilities must add up to 1:", adding, why])
    if sums is None:
        summing.parts.append(
            "No closed form was found for it; the chain itself can add it up in numbers."
        )
        first = named(rf"\left({series_sum.latex}\right)^{{-1}}", 1 / series_sum.value)
        return [summing, Step.result([Line(PI_0, first)])], first.value, condition

    total, moment = sums
    how, recall, formula = "It is a known series.", "", series_sum
    if not tidy(ratio).has(n):
        how = "A geometric series adds up to its first term divided by one minus its ratio:"
        recall = r" For $x < 1$, $\sum_{n=0}^\infty n x^n = x / (1 - x)^2$."
        fraction = rf"\frac{{{latex(lead)}}}{{1 - {latex(tidy(ratio))}}}"
        formula = plus([*head, named(fraction, lead / (1 - ratio))])
    elif total.has(sympy.exp):
        how += r" Recall that $\sum_{n=0}^\infty x^n / n! = e^x$."
        recall = r" Since $n / n! = 1 / (n - 1)!$, $\sum_{n=0}^\infty n x^n / n! = x e^x$."
    summing.parts += [how, Line(series_sum, formula, tidy(total))]

    pi_0, mean = tidy(1 / total), tidy(moment / total)
    early = [times(i, weight) for i, weight in enumerate(head) if i]
    weighted = times(pi_0, plus([*early, sum_over(times(n, term), start)]))
    general = Line(pi_n(term), times(term, pi_0), remark=where(rf"n \ge {start}"))
    summed = times(pi_0, tidy(moment))
    result: list[Part] = [
        Line(PI_0, pi_0, remark=approximately(pi_0)),
        general,
        f"The mean state is the sum of $n \\pi_n$.{recall}",
        Line(named("L", mean), weighted, summed, mean, remark=approximately(mean)),
    ]
    return [summing, Step.result(result, recap=[general])], pi_0, condition


def derive_birth_death(chain: BirthDeath) -> Derivation:
    form = chain.form
    ratio, start = form.ratio, form.regular_from
    if ratio is None:
        raise ModelError("To find a pattern, give the rates as formulas in n, such as 'mu*n'.")
    if start > MAX_IRREGULAR:
        raise TooLong(
            f"The pattern begins only after {start} cuts, which is too many to read. "
            "A queue can be derived with servers='k'."
        )
    chain.require_steady_state()
    cuts = max(3, start + 2)
    births = [to_sympy(chain.birth(i)) for i in range(cuts)]
    deaths = [to_sympy(chain.death(i + 1)) for i in range(cuts)]
    steps, equations = first_cuts(sketch(chain, exact=not IN_DECIMALS.get()), births, deaths)

    *head, lead = map(tidy, form.multiples_of_pi0(start + 1))
    term = times(lead, _product_of_ratios(ratio, start))
    valid_for = where(rf"n \ge {start}") if start else ""
    since = f" From $n = {start}$ on, they all have one form:" if start else ""
    birth, death = form.up.formulas[-1], form.down.formulas[-1].xreplace({n: n + 1})
    general_line, general = general_cut(birth, death, term, valid_for)
    pattern: list[Part] = [
        f"Now cut between any state $n$ and the next.{since}",
        general_line,
        f"Each cut multiplies the probability by ${latex(tidy(ratio))}$, so for $n \\ge {start}$",
        Line(pi_n(term), times(term, PI_0), remark=valid_for),
    ]
    sums = form.closed_form()
    ending, pi_0, condition = _sum_and_result(head, term, lead, ratio, sums)
    steps += [Step("The pattern", pattern), *ending]
    equations += [general, NORMALISATION]

    shown = range(cuts + 1)
    multiples = form.multiples_of_pi0(cuts + 1)
    early: dict[State, Number] = {i: multiples[i] * pi_0 for i in shown}
    answer = chain.steady_state(exact=True) if sums else early
    unknowns: dict[State, Expr] = {i: unknown(str(i)).value for i in shown}
    values = {unknowns[i]: to_sympy(answer[i]) for i in shown}
    at_n = term.value * pi_0
    return Derivation(steps, unknowns, equations, answer, at_n, condition, answer, values)
