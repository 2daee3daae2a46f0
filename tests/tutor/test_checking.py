"""`sj.check` takes answers as people type them, and says what is wrong."""

import re
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from tests.chains import irreducible

import sojourn as sj
from sojourn_tutor.answers.verdict import Verdict

office = sj.CTMC.birth_death([2, 2], [3, 3])
pi, cut = office.steady_state(), sj.cut(sj.CTMC.birth_death(["λ"] * 2, ["μ"] * 2), [0, 1])
weather = sj.DTMC.from_matrix([[0.9, 0.1], [0.5, 0.5]], ["dry", "wet"])
general = "lambda*pi_n = (n+1)*mu*pi_(n+1)"


@pytest.mark.parametrize(
    "answer, expected",
    [
        *((a, 5 / 13) for a in ("5/13", 0.385, "0,385", "38.5%", " 38,5 % ", (0, 385))),
        *((a, 5 / 13) for a in (Fraction(5, 13), sympy.Rational(5, 13), np.float32(5 / 13))),
        *((a, pi) for a in ("(9, 6, 4)/19", [0.474, 0.316, 0.211], "0,474; 0,316; 0,211")),
        ({2: "4/19", 0: "9/19", 1: "6/19"}, pi),
        *((a, cut) for a in ("λπ1 = μπ2", "pi[2] = lam/mu*pi[1]", "p1/p2 = mu/lambda")),
        ("2μ π₂ − 2λ π₁ = 0", cut),
        ("pi_(1+n) = lambda*pi_n/(mu*(n+1))", general),
        ("L_q/lambda + 1/mu", "Lq/λ + 1/μ"),
        (office.matrix(), office),
        (
            {("Wet", "dry"): 0.5, ("dry", "dry"): 0.9, ("dry", "Wet"): "10%", ("Wet", "Wet"): 0.5},
            weather,
        ),
    ],
)
def test_right_however_it_is_typed(answer, expected):
    assert sj.check(answer, expected).correct


@pytest.mark.parametrize(
    "answer, expected, hint",
    [
        (0.38, 5 / 13, "three significant"),
        (2.6, 5 / 13, "rate where a mean"),
        (38.5, 5 / 13, "percentage"),
        ("five", 5 / 13, "does not read as a number"),
        (..., 1, "Not answered"),
        ([9, 6, 4], pi, "add up to 1"),
        ([0.5, 0.5], pi, "too few"),
        ("pi1 = pi1", cut, "says nothing"),
        ("λ*(π1 + π2) = λ*π1 + λ*π2", cut, "says nothing"),
        ("μ*π1 = λ*π2", cut, "a rate is wrong"),
        ("x2 = 2 + 0.4*x1", "x2 = 2 + 0.3*x1", "unknowns appear, but a factor is wrong"),
        ("λ*π0 = μ*π1", cut, "π0.*does not belong"),
        ("x*π1 = μ*π2", cut, "should not contain 'x'"),
        ("lambda*pi_n = (n+1)*mu*pi_(n-1)", general, r"π\(n−1\).*does not belong"),
        ("rho*2", "λ/μ", "should not contain 'ρ'"),
        (weather.matrix().T, weather, "transpose"),
        ({(0, 1): 2, (1, 0): 3}, office, "too few states"),
        ({(0, 1): 2, (1, 0): 3, (1, 2): 2}, office, "missing: from 2 to 1"),
        (office.arrows | {(2, 1): 6}, office, "from 2 to 1 has the wrong rate"),
        (office.arrows | {(0, 1): 0.5}, office, "mean time"),
        (office.jump_chain(), office, "continuous time"),
    ],
)
def test_wrong_with_a_diagnosis(answer, expected, hint):
    verdict = sj.check(answer, expected)
    assert not verdict.correct and re.search(hint, verdict.message)
    assert "0.385" not in verdict.message or answer == "five"


def test_a_named_mistake_draws_its_hint():
    assert sj.check(0.621, 131 / 195, [(131 / 211, "Use λ_eff.")]).message == "Use λ_eff."


QUEUE = sj.Queue(5, 2, servers=2, waiting_places=2)
ONE_SERVER = sj.Queue(5, 2, capacity=4).chain()


@pytest.mark.parametrize(
    "answer, solve",
    [
        (QUEUE.L / 5, lambda: sj.explain(QUEUE).W),
        (ONE_SERVER.steady_state(), lambda: sj.explain(QUEUE.chain()).steady_state()),
        (weather.matrix() ** 2, lambda: sj.explain(weather).transition_matrix(2)),
        ("1/(μ - λ)", lambda: sj.explain(sj.Queue("λ", "μ")).Wq),
        (office.arrows | {(1, 0): 1 / 3, (2, 1): 1 / 3}, lambda: office),
    ],
)
def test_no_diagnosis_depends_on_the_wording_of_a_message(answer, solve, monkeypatch):
    expected, init = solve(), Verdict.__init__
    usual = sj.check(answer, expected).message

    def reworded(self, correct, message, *args, **kwargs):
        init(self, correct, message.upper(), *args, **kwargs)

    monkeypatch.setattr(Verdict, "__init__", reworded)
    assert sj.check(answer, expected).message == usual.upper()


def test_swapped_rates_pass_only_where_names_are_free():
    swapped = {("a", "b"): 3, ("b", "c"): 3, ("b", "a"): 2, ("c", "b"): 2}
    assert "a for 2" in sj.check(swapped, office).message
    assert not sj.check(swapped, office, fixed_names=True)
    assert not sj.check(sj.CTMC.birth_death([3, 3], [2, 2]), office)


@given(irreducible(most=8))
def test_renamed_chains_match_by_structure(chain):
    renamed = {(f"my {i}", f"my {j}"): w for (i, j), w in reversed(chain.arrows.items())}
    verdict = sj.check(renamed, chain)
    assert verdict.correct and "We took your" in verdict.message
    first = next(iter(renamed))
    assert not sj.check(renamed | {first: 7 * renamed[first]}, chain)


junk = st.recursive(
    st.none() | st.floats() | st.text("pi01=+*/^(λμ)!%, .") | st.text() | st.builds(object),
    lambda inner: st.lists(inner) | st.dictionaries(st.tuples(st.integers(), st.integers()), inner),
)


@pytest.mark.parametrize("expected", [5 / 13, pi, office, cut, "λ/μ", "yes", {1, 2}])
@given(answer=junk)
def test_never_raises(expected, answer):
    verdict = sj.check(answer, expected)
    assert verdict.message and 0 <= verdict.credit <= 1


def test_personal_numbers_never_change():
    """Worked out with sha256sum. Students' saved answers depend on them."""
    sheet = sj.Exercises("05_post_office")
    for student in ("ada01", " ADA01 ", "Ａda01"):
        numbers = sheet.numbers(student, "h1", gap=range(1000), charge=range(1000))
        assert (numbers.gap, numbers.charge) == (602, 667)


def test_a_kind_of_answer_that_does_not_exist_is_named():
    with pytest.raises(sj.ModelError, match="no kind 'numeral'.*number"):
        sj.Exercises("05_post_office").form(1, "numeral")
