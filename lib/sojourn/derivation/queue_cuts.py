"""Queues with unlimited room: M/M/k for any k, and the measures by Little's law."""

from typing import cast

import sympy
from sympy import Expr

from ..drawing.sketch import Sketch
from ..errors import ModelError
from ..models.birth_death import BirthDeath
from ..models.queue import Queue
from ..models.states import State
from ..notation.lines import Line, Math, named, plus, times, where
from ..notation.printing import approximately, latex
from ..notation.text import as_text
from ..notation.values import Number, is_formula, to_sympy
from ..solve.exact import tidy
from ..solve.series import n
from . import birth_death_cuts
from .birth_death_cuts import NORMALISATION, PI_0, first_cuts, general_cut, pi_n, sum_over
from .board import unknown
from .solution import Derivation, Part, Step


def _sketch(lam: Expr, mu: Expr, k: Expr) -> Sketch:
    """Return the first four states of M/M/k, and the three around k."""
    name, times_mu = as_text(k), as_text(mu) if mu.is_Symbol else f"·({as_text(mu)})"
    deaths = [as_text(busy * mu) for busy in (1, 2, 3, 4)]
    deaths += [f"({name} − 1){times_mu}", *[name + times_mu] * 3]
    labels = {(i, i + 1): as_text(lam) for i in range(8)}
    labels |= {(i + 1, i): rate for i, rate in enumerate(deaths)}
    return Sketch((0, 1, 2, 3, ..., f"{name}−1", name, f"{name}+1", ...), labels)


def derive_named_servers(queue: Queue) -> Derivation:
    """Return the working for M/M/k, where k is a symbol, as far as π0 and Lq."""
    lam, mu, k = map(to_sympy, (*queue.rates, queue.servers))
    load, rho = lam / mu, tidy(lam / mu / k)
    steps, equations = first_cuts(_sketch(lam, mu, k), [lam] * 3, [mu, 2 * mu, 3 * mu])
    K = latex(k)
    steps[0].parts.append(f"The first three cuts suppose that ${K} \\ge 3$; the pattern will not.")
    if {"a", "rho"} & {str(symbol) for symbol in rho.free_symbols}:
        raise ModelError("This solution uses the names a and ρ itself. Call the rates λ and μ.")

    def poisson_term(exponent: Expr) -> Math:
        top = latex(exponent)
        return named(rf"\frac{{a^{{{top}}}}}{{{top}!}}", load**exponent / sympy.factorial(exponent))

    early, at_k = poisson_term(n), poisson_term(k)
    late = times(at_k, named(rf"\rho^{{n - {K}}}", rho ** (n - k)))
    free_line, free_equation = general_cut(lam, times(n + 1, mu), early, where(rf"n < {K}"))
    busy_line, busy_equation = general_cut(lam, times(k, mu), late, where(rf"n \ge {K}"))
    geometric = times(at_k, named(r"\frac{1}{1 - \rho}", 1 / (1 - rho)))
    total = plus([sum_over(early, 0, k - 1), geometric])
    pi_0 = named(rf"\left({total.latex}\right)^{{-1}}", 1 / total.value)
    Lq = named("L_q", to_sympy(queue.Lq))
    waiting = named(r"\frac{\rho}{(1 - \rho)^2}", rho / (1 - rho) ** 2)
    below_k = Line(pi_n(early), times(early, PI_0), remark=where(rf"n \le {K}"))
    from_k = Line(pi_n(late), times(late, PI_0), remark=where(rf"n \ge {K}"))
    steps += [
        Step("The pattern while a server is free", [
            f"Each state up to ${K}$ has one more busy server than the last:",
            free_line,
            f"Write $a = {latex(load)}$. The cuts multiply the probability by $a/1$, "
            "then $a/2$, then $a/3$, and so on:",
            below_k,
        ], recap=[below_k]),
        Step("The pattern once all are busy", [
            f"From state ${K}$ on, the death rate grows no more, and each cut multiplies the "
            f"probability by the same $\\rho = {latex(rho)}$:",
            busy_line,
            from_k,
        ], recap=[from_k]),
        Step("The sum", [
            "The probabilities must add up to 1:",
            Line(1, times(plus([sum_over(early, 0, k - 1), sum_over(late, k)]), PI_0)),
            "The first sum is finite. The second is geometric with ratio $\\rho$, so it "
            "converges when $\\rho < 1$. Otherwise there is no steady state.",
            Line(sum_over(late, k), geometric),
        ]),
        Step.result([
            Line(PI_0, pi_0),
            f"In state $n \\ge {K}$ there are $n - {K}$ customers waiting. "
            "Since $\\sum_{j=0}^\\infty j \\rho^j = \\rho / (1 - \\rho)^2$, "
            "the mean number waiting is",
            Line(Lq, sum_over(times(n - k, pi_n(late)), k), times(at_k, waiting, PI_0)),
        ]),
    ]  # fmt: skip
    equations += [free_equation, busy_equation, NORMALISATION]
    solution: dict[State, Number] = {i: early.value.subs(n, i) * pi_0.value for i in range(4)}
    unknowns, at_n = {i: unknown(str(i)).value for i in solution}, late.value * pi_0.value
    values = {unknowns[i]: to_sympy(share) for i, share in solution.items()}
    return Derivation(steps, unknowns, equations, solution, at_n, rho < 1, solution, values)


def derive_queue(queue: Queue) -> Derivation:
    """Return the working for π, and then for L, Lq, W and Wq."""
    has_named_servers = is_formula(queue.servers)
    if has_named_servers:
        worked = derive_named_servers(queue)
    else:
        queue = Queue(queue.arrival, queue.service, queue.servers, exact=True)
        _ = queue.L  # an unstable queue is refused here, in a queue's own words
        worked = birth_death_cuts.derive_birth_death(cast(BirthDeath, queue.chain()))
    lam, mu = map(to_sympy, queue.rates)
    load = lam / mu
    L, Lq = named("L", to_sympy(queue.L)), named("L_q", to_sympy(queue.Lq))

    def line(name: Math, formula: Math) -> Line:
        if has_named_servers:
            return Line(name, formula)
        return Line(name, formula, name.value, remark=approximately(name.value))

    def per_arrival(count: Math) -> Math:
        return named(rf"\frac{{{count.latex}}}{{{latex(lam)}}}", count.value / lam)

    measures: list[Part] = [
        f"Customers enter service at rate ${latex(lam)}$ and stay in it for a mean time "
        f"${latex(1 / mu)}$, so by Little's law the mean number in service is "
        f"${latex(load)}$. Any others are waiting. The same law turns numbers into times:",
        line(L, plus([Lq, load])) if has_named_servers else line(Lq, plus([L, -load])),
        line(named("W", to_sympy(queue.W)), per_arrival(L)),
        line(named("W_q", to_sympy(queue.Wq)), per_arrival(Lq)),
    ]
    worked.steps.append(Step("The measures", measures, role="measures"))
    return worked
