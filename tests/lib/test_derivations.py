"""Every line of a worked solution is true, as it is computed and as it is printed."""

import math
import re

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from tests.chains import irreducible

import sojourn as sj
from sojourn.notation.formulas import Formula

METHODS = ["cuts", "balance", "matrix"]
lam, mu, n, k = sympy.symbols("lambda mu n k")


def read_back(latex, known):
    """The value of some displayed LaTeX, worked out from the text alone."""
    for name, value in sorted(known.items(), key=lambda item: -len(item[0])):
        latex = latex.replace(name, f"({value})")
    text = re.sub(r"\\left|\\right|\\,", " ", latex).replace(r"\cdot", "*")
    text = re.sub(r"\^\{(\d+)\}", r"^\1", text)
    while "frac" in text:
        text = re.sub(r"\\frac\{([^{}]*)\}\{([^{}]*)\}", r"((\1)/(\2))", text)
    return Formula(text).value(None)


def assert_true(derivation, pi, **rates):
    values = {derivation.unknowns[s]: pi[s] for s in pi}
    values |= {sympy.Symbol(name): value for name, value in rates.items()}
    known = {"\\" + name: value for name, value in rates.items()}
    for symbol in derivation.unknowns.values():
        tag = symbol.name[3:]
        known[rf"\pi_{{{tag}}}" if tag.isdigit() else rf"\pi_{{\text{{{tag}}}}}"] = values[symbol]
    assert derivation.lines
    for line in derivation.lines:
        first, *others = (side.value.subs(values) for side in line.sides)
        assert all(other == first for other in others), line.latex
        for side in line.sides:
            if not re.search(r"array|flow|[PQD]", side.latex):
                assert read_back(side.latex, known) == first, side.latex
    assert all(
        equation.lhs.subs(values) == equation.rhs.subs(values) for equation in derivation.equations
    )


@pytest.mark.parametrize("method", METHODS)
@given(chain=irreducible())
def test_each_method_agrees_with_the_solver(method, chain):
    derivation, pi = sj.derive(chain, method), chain.steady_state(exact=True)
    assert derivation.solution == dict(pi)
    assert_true(derivation, pi)
    unknowns = list(derivation.unknowns.values())
    assert sympy.linsolve(derivation.equations, unknowns) == {tuple(pi.values())}
    assert derivation.equations[-1] == sympy.Eq(sum(unknowns), 1)


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=12)
@given(chain=irreducible(4, st.sampled_from(["λ", "μ", "2μ", "λ+μ"]), continuous=True))
def test_each_method_in_symbols(method, chain):
    rates = {name: {"lambda": 5, "mu": 7}[name] for name in chain.parameters}
    assert_true(sj.derive(chain, method), chain.at(**rates).steady_state(exact=True), **rates)


@given(irreducible(), st.data())
def test_any_cut_balances(chain, data):
    states = st.sampled_from(chain.states)
    side = data.draw(st.lists(states, min_size=1, max_size=len(chain.states) - 1, unique=True))
    cut, pi = sj.cut(chain, side), chain.steady_state(exact=True)
    out = sum(w * pi[i] for (i, j), w in chain.arrows.items() if i in side and j not in side)
    values = {symbol: pi[state] for state, symbol in cut.unknowns.items()}
    assert cut.equation.lhs.subs(values) == cut.equation.rhs.subs(values) == out


ENDLESS = {
    "M/M/1": (sj.Queue("λ", "μ"), sj.Queue(2, 3), lam / mu < 1),
    "M/M/3": (sj.Queue("λ", "μ", 3), sj.Queue(2, 3, 3), lam / mu / 3 < 1),
    "M/M/k": (sj.Queue("λ", "μ", "k"), sj.Queue(2, 3, 4), lam / mu / k < 1),
    "M/M/∞": (sj.Queue("λ", "μ", math.inf), sj.Queue(2, 3, math.inf), True),
    "numbers": (sj.Queue(2, 3, 2), sj.Queue(2, 3, 2), True),
    "balking": (sj.BirthDeath("λ/(n+1)", "μ"), sj.Queue(2, 3, math.inf), True),
}


@pytest.mark.parametrize("name", ENDLESS)
def test_endless_solutions_line_by_line(name):
    model, queue, condition = ENDLESS[name]
    derivation = sj.derive(model)
    assert derivation.condition == condition

    def number(value, at):
        value = value.subs({lam: 2, mu: 3, k: 4})
        value = value.replace(
            lambda part: isinstance(part, sympy.Sum),
            lambda total: sum(
                total.function.subs(n, i)
                for i in range(total.limits[0][1], min(total.limits[0][2], 80) + 1)
            ),
        ).subs(n, at)
        value = value.replace(
            sympy.Function("pi"), lambda i: sympy.Float(queue.probability(int(i)))
        )
        return float(value.subs({s: queue.probability(i) for i, s in derivation.unknowns.items()}))

    for line in derivation.lines:
        at = 2 if re.search(r"n (<|\\le) k", line.remark) else 6
        first, *others = (number(side.value, at) for side in line.sides)
        assert others == pytest.approx([first] * len(others), rel=1e-10), line.latex
        if line.sides[0].latex in ("L", "L_q", "W", "W_q") and isinstance(model, sj.Queue):
            assert first == pytest.approx(getattr(queue, line.sides[0].latex.replace("_", "")))


def test_only_an_inexact_decimal_is_called_approximate():
    result = repr(sj.derive(sj.CTMC.birth_death([2, 1], [3, 2]))[-1])
    assert r"\frac{1}{2} = 0.5" in result and r"\frac{1}{3} \approx 0.3333" in result
