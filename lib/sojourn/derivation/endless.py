"""Cuts on a line with no end: the first few, their pattern, the sum, and when it converges."""

from typing import Any

import sympy

from ..drawing.diagram import drawn_on
from ..drawing.sketch import Sketch, sketch
from ..errors import ModelError
from ..models.infinite import BirthDeath
from ..models.printing import latex
from ..models.queue import Queue
from ..models.weights import as_text, exactly
from ..solve import series
from ..solve.exact import tidy
from ..solve.series import n
from .board import Derivation, Part, Step, unknown
from .cuts import IDEA
from .notation import Line, Math, approximately, named, numbered, plus, times, written

MAX_IRREGULAR = 7
PI = sympy.Function("pi")
_0 = unknown("0")
_n, _next = named(r"\pi_n", PI(n)), named(r"\pi_{n+1}", PI(n + 1))
NORMALISATION = sympy.Eq(sympy.Sum(PI(n), (n, 0, sympy.oo)), 1, evaluate=False)


def _first_cuts(
    drawn: Sketch, births: list[Any], deaths: list[Any]
) -> tuple[list[Step], list[Any]]:
    opening = (
        "Write $\\pi_n$ for the long-run probability of state $n$. The **flow** along an arrow is "
        f"its rate times the probability of the state that it leaves. {IDEA} There is no last "
        "state, so we take cuts until we see a pattern."
    )
    steps, equations = [Step("The idea", [lambda: drawn_on(None, drawn), opening])], []
    multiple = sympy.S.One
    for i, (birth, death) in enumerate(zip(births, deaths, strict=True)):
        here, there, ratio = unknown(str(i)), unknown(str(i + 1)), tidy(birth / death)
        line = Line(times(birth, here), times(death, there), remark=numbered(i + 1))
        before, multiple = multiple, tidy(multiple * ratio)
        parts: list[Part] = [
            lambda i=i: drawn_on(None, drawn, cut=list(range(i + 1))),  # type: ignore[misc]
            "Flow out (red) equals flow in (green):",
            line,
            f"Solve for ${there.latex}$"
            + f", and put in what we know of ${here.latex}$" * (i > 0)
            + ":",
            Line(there, times(ratio, here), times(ratio, before, _0), times(multiple, _0)),
        ]
        steps.append(Step(f"Cut {i + 1}: between {i} and {i + 1}", parts))
        equations.append(line.equation)
    return steps, equations


def _power(base: Any, exponent: Any) -> Math:
    inside = latex(base) if base.is_Symbol or base.is_Integer else rf"\left({latex(base)}\right)"
    return written(1) if base == 1 else named(f"{inside}^{{{latex(exponent)}}}", base**exponent)


def _sum(term: Math, first: Any, last: Any = sympy.oo) -> Math:
    limits = rf"\sum_{{n={latex(exactly(first))}}}^{{{latex(last)}}}"
    return named(f"{limits} {term.latex}", sympy.Sum(term.value, (n, first, last)))


def _product_of_ratios(ratio: Any, start: int) -> Math:
    """ratio(start) · ratio(start + 1) ⋯ ratio(n − 1)."""
    factors = series.linear_factors(ratio)
    if factors is None or not all(s.is_Integer and s + start > 0 for s in factors[1] + factors[2]):
        i = sympy.Dummy("i")
        return written(sympy.Product(ratio.subs(n, i), (i, start, n - 1)))
    z, *shifts = factors
    above, below = (
        sympy.Mul(*(sympy.factorial(n + s - 1) / sympy.factorial(start + s - 1) for s in group))
        for group in shifts
    )
    return times(above / below, _power(z, n - start))


def _convergence(ratio: Any) -> tuple[str, Any]:
    """Why and when the sum converges, given that it can."""
    top, bottom = series.polynomials(ratio)
    limit = tidy(top.LC() / bottom.LC()) if top.degree() == bottom.degree() else sympy.S.Zero
    if limit == 0:
        return (
            f"The ratio of term $n + 1$ to term $n$ is ${latex(tidy(ratio))}$. That falls to 0 "
            "as $n$ grows, so the sum converges whatever the rates.",
            sympy.true,
        )
    if limit == 1:
        if tidy(ratio).free_symbols - {n}:
            raise ModelError(
                "Whether this sum converges depends on the numbers. Use chain.at(...)."
            )
        return (
            "The terms shrink faster than $1/n^c$ for some $c > 1$, so the sum converges.",
            sympy.true,
        )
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


def of_birth_death(chain: BirthDeath) -> Derivation:
    ratio, start = chain._ratio, chain._regular_from
    if ratio is None:
        raise ModelError("To find a pattern, give the rates as formulas in n, such as 'mu*n'.")
    if start > MAX_IRREGULAR:
        raise ModelError(
            f"The pattern begins only after {start} cuts, which is too many to read. "
            "Use steady_state(), or for a queue derive it with servers='k'."
        )
    chain._require_steady_state()
    gaps = range(max(3, start + 2))
    births, deaths = (
        [exactly(rate(i + k)) for i in gaps] for k, rate in enumerate((chain.birth, chain.death))
    )
    steps, equations = _first_cuts(sketch(chain, exact=True), births, deaths)

    *head, lead = map(tidy, chain._relative(start + 1))
    term = times(lead, _product_of_ratios(ratio, start))
    death = chain._down.formulas[-1].xreplace({n: n + 1})
    general = Line(times(chain._up.formulas[-1], _n), times(death, _next))
    since = f" From $n = {start}$ on, they all have one form:" if start else ""
    pattern: list[Part] = [
        f"Now cut between any state $n$ and the next.{since}",
        general,
        f"Each cut multiplies the probability by ${latex(tidy(ratio))}$, so for $n \\ge {start}$",
        Line(_n, times(term, _0)),
    ]
    why, condition = _convergence(ratio)
    series_sum = plus([*head, _sum(term, start)])
    summing: list[Part] = [
        "The probabilities must add up to 1:",
        Line(1, times(_0, series_sum)),
        why,
    ]
    sums = chain._closed_form()
    if sums is None:
        summing.append("No closed form was found for it; `steady_state()` adds it up in numbers.")
        first = named(rf"\left({series_sum.latex}\right)^{{-1}}", 1 / series_sum.value)
        result: list[Part] = [Line(_0, first)]
    else:
        recall = ""
        if not tidy(ratio).has(n):
            recall = r" For $x < 1$, $\sum_{n=0}^\infty n x^n = x / (1 - x)^2$."
            summing.append(
                "A geometric series adds up to its first term divided by one minus its ratio:"
            )
            over = rf"\frac{{{latex(lead)}}}{{1 - {latex(tidy(ratio))}}}"
            summing.append(
                Line(series_sum, plus([*head, named(over, lead / (1 - ratio))]), tidy(sums[0]))
            )
        else:
            hint = ""
            if sums[0].has(sympy.exp):
                hint = r" Recall that $\sum_{n=0}^\infty x^n / n! = e^x$."
                recall = r" Since $n / n! = 1 / (n - 1)!$, $\sum_{n=0}^\infty n x^n / n! = x e^x$."
            summing += [f"It is a known series.{hint}", Line(series_sum, tidy(sums[0]))]
        first, mean = written(tidy(1 / sums[0])), tidy(sums[1] / sums[0])
        early = [times(i, weight) for i, weight in enumerate(head) if i]
        moment = plus([*early, _sum(times(n, term), start)])
        result = [
            Line(_0, first, remark=approximately(first.value)),
            Line(_n, times(term, first), remark=rf" \qquad (n \ge {start})"),
            f"The mean state is the sum of $n \\pi_n$.{recall}",
            Line(
                named("L", mean),
                times(first, moment),
                times(first, tidy(sums[1])),
                mean,
                remark=approximately(mean),
            ),
        ]
    steps += [Step("The pattern", pattern), Step("The sum", summing), Step("The result", result)]
    shown = range(len(gaps) + 1)
    solution = {i: weight * first.value for i, weight in enumerate(chain._relative(len(shown)))}
    return Derivation(
        steps,
        {i: unknown(str(i)).value for i in shown},
        [*equations, general.equation, NORMALISATION],
        chain.steady_state(exact=True) if sums else solution,
        term.value * first.value,
        condition,
    )


def _of_any_number_of_servers(queue: Queue) -> Derivation:
    (lam, mu), k, load = queue._rates, queue.servers, queue._load
    name, rho = as_text(k), tidy(queue._load / k)
    states = (0, 1, 2, 3, ..., f"{name}−1", name, f"{name}+1", ...)
    down = [as_text(busy * mu) for busy in (1, 2, 3, 4)]
    one = as_text(mu) if mu.is_Symbol else f"·({as_text(mu)})"
    down += [f"({name} − 1){one}", *[name + one] * 3]
    labels = {(i, i + 1): as_text(lam) for i in range(8)}
    labels |= {(i + 1, i): rate for i, rate in enumerate(down)}
    steps, equations = _first_cuts(Sketch(states, labels), [lam] * 3, [mu, 2 * mu, 3 * mu])

    K = latex(k)
    steps[0].parts.append(f"The first three cuts suppose that ${K} \\ge 3$; the pattern will not.")
    if {"a", "rho"} & {str(symbol) for symbol in rho.free_symbols}:
        raise ModelError("This solution uses the names a and ρ itself. Call the rates λ and μ.")

    def of_a(exponent: Any) -> Math:
        top = latex(exponent)
        return named(rf"\frac{{a^{{{top}}}}}{{{top}!}}", load**exponent / sympy.factorial(exponent))

    filling = Line(times(lam, _n), times(n + 1, mu, _next), remark=rf" \qquad (n < {K})")
    full = Line(times(lam, _n), times(k, mu, _next), remark=rf" \qquad (n \ge {K})")
    early, at_k = of_a(n), of_a(k)
    late = times(at_k, named(rf"\rho^{{n - {K}}}", rho ** (n - k)))
    geometric = times(at_k, named(r"\frac{1}{1 - \rho}", 1 / (1 - rho)))
    total = plus([_sum(early, 0, k - 1), geometric])
    first = named(rf"\left({total.latex}\right)^{{-1}}", 1 / total.value)
    waiting = named(r"\frac{\rho}{(1 - \rho)^2}", rho / (1 - rho) ** 2)
    steps += [
        Step("The pattern while a server is free", [
            f"Each state up to ${K}$ has one more busy server than the last:",
            filling,
            f"Write $a = {latex(load)}$. The cuts multiply the probability by $a/1$, "
            "then $a/2$, then $a/3$, and so on:",
            Line(_n, times(early, _0), remark=rf" \qquad (n \le {K})"),
        ]),
        Step("The pattern once all are busy", [
            f"From state ${K}$ on, the death rate grows no more, and each cut multiplies the "
            f"probability by the same $\\rho = {latex(rho)}$:",
            full,
            Line(_n, times(late, _0), remark=rf" \qquad (n \ge {K})"),
        ]),
        Step("The sum", [
            "The probabilities must add up to 1:",
            Line(1, times(plus([_sum(early, 0, k - 1), _sum(late, k)]), _0)),
            "The first sum is finite. The second is geometric with ratio $\\rho$, so it "
            "converges when $\\rho < 1$. Otherwise there is no steady state.",
            Line(_sum(late, k), geometric),
        ]),
        Step("The result", [
            Line(_0, first),
            f"In state $n \\ge {K}$ there are $n - {K}$ customers waiting. "
            "Since $\\sum_{j=0}^\\infty j \\rho^j = \\rho / (1 - \\rho)^2$, "
            "the mean number waiting is",
            Line(named("L_q", queue.Lq), _sum(times(n - k, _n), k), times(at_k, waiting, _0)),
        ]),
    ]  # fmt: skip
    equations += [filling.equation, full.equation, NORMALISATION]
    solution = {i: early.value.subs(n, i) * first.value for i in range(4)}
    unknowns = {i: unknown(str(i)).value for i in solution}
    return Derivation(steps, unknowns, equations, solution, late.value * first.value, rho < 1)


def of_queue(queue: Queue) -> Derivation:
    if queue._in_symbols(queue.servers):
        derivation, exact = _of_any_number_of_servers(queue), queue
    else:
        exact = Queue(queue.arrival, queue.service, queue.servers, exact=True)
        exact.L  # noqa: B018 - an unstable queue is refused here, in a queue's own words
        derivation = of_birth_death(exact.chain())
    lam, load = exact._rates[0], exact._load
    L, Lq = named("L", exact.L), named("L_q", exact.Lq)

    def line(symbol: Math, formula: Math) -> Line:
        if exact._in_symbols(exact.servers):
            return Line(symbol, formula)
        return Line(symbol, formula, symbol.value, remark=approximately(symbol.value))

    def per_arrival(count: Math) -> Math:
        return named(rf"\frac{{{count.latex}}}{{{latex(lam)}}}", count.value / lam)

    measures: list[Part] = [
        f"Customers enter service at rate ${latex(lam)}$ and stay in it for a mean time "
        f"${latex(1 / exact._rates[1])}$, so by Little's law the mean number in service is "
        f"${latex(load)}$. Any others are waiting. The same law turns numbers into times:",
        line(L, plus([Lq, load]))
        if exact._in_symbols(exact.servers)
        else line(Lq, plus([L, -load])),
        line(named("W", exact.W), per_arrival(L)),
        line(named("W_q", exact.Wq), per_arrival(Lq)),
    ]
    derivation.steps.append(Step("The measures", measures))
    return derivation
