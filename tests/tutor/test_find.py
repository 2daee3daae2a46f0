"""`find`: its answers against a scan or a closed form, and what it says when there is a doubt."""

import math
from fractions import Fraction as F
from itertools import count

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from tests.chains import RATES

import sojourn as sj


def erlang_wait(lam, mu, k):
    a = lam / mu
    if a >= k:
        return math.inf
    busy = a**k / math.factorial(k) * k / (k - a)
    return busy / (busy + sum(a**n / math.factorial(n) for n in range(k))) / (k * mu - lam)


@given(RATES, RATES, st.sampled_from([F(1, 100), F(1, 6), F(1, 2), 3]))
def test_the_fewest_servers_and_the_cheapest_by_erlangs_formula(lam, mu, goal):
    ks = range(1, 45)
    found = sj.find(lambda k: sj.Queue(lam, mu, k).Wq, among=ks, at_most=goal)
    assert found.answer == next(k for k in ks if erlang_wait(lam, mu, k) <= goal)
    cheapest = sj.find(lambda k: k + math.pi * sj.Queue(lam, mu, k).Wq, among=ks)
    assert cheapest.answer == min(ks, key=lambda k: k + math.pi * erlang_wait(lam, mu, k))


@settings(max_examples=15)
@given(RATES, st.sampled_from([F(1, 100), F(1, 2), 3, 5000]))
def test_a_root_is_exact_and_may_lie_just_short_of_instability(mu, goal):
    found = sj.find(lambda lam: sj.Queue(lam, mu).Wq, between=(0, 10), equals=goal)
    assert found.answer == goal * mu**2 / (1 + goal * mu)
    in_floats = sj.find(lambda lam: sj.Queue(float(lam), mu).Wq, between=(0, 10), equals=goal)
    assert in_floats.answer == pytest.approx(float(found.answer), rel=1e-10)


def test_the_cheapest_rate_is_the_square_root_rule():
    found = sj.find(lambda mu: 2 * mu + 9 * sj.Queue(3, mu).L, between=(1, 20))
    assert sympy.simplify(found.answer - 3 - sympy.sqrt(F(27, 2))) == 0


def test_an_unstable_trial_is_a_row_that_fails():
    shown = repr(sj.find(lambda k: sj.Queue(10, 3, k).Wq, among=range(1, 20), at_most=0.05))
    assert (shown.count("no steady state"), shown.count("too high")) == (3, 2)


@pytest.mark.parametrize(
    "function, keys, answer, said",
    [
        (lambda k: sj.Queue(10, 3, k).Wq, {"among": [4, 5], "at_most": 0.01}, None, "No value"),
        (lambda k: sj.Queue(10, 3, k).Wq, {"among": [1, 2]}, None, "has a steady state"),
        (lambda x: x + 1, {"between": (0, 2), "equals": 5}, None, "No value"),
        (lambda x: 1 / (x - 1.01), {"between": (0, 2), "equals": 0}, None, "No value"),
        (lambda x: float(x > 1), {"between": (0, 2), "equals": 0.5}, None, "No value"),
        (lambda x: x * (4 - x), {"between": (0, 4), "equals": 3}, 1, "more than once"),
        (lambda x: (x - 1.03) ** 2, {"between": (0, 9), "equals": 1e-4}, 1.02, "more than once"),
        (lambda x: x * (4 - x), {"among": range(5), "equals": 3}, 1, "more than once"),
        (abs, {"among": [-1, 1, 2]}, -1, "more than once"),
        (lambda n: 1 / n, {"among": count(1), "at_most": 0}, None, "1,000 trials"),
        (lambda x: math.sin(1e4 * x), {"between": (0, 50), "equals": 0.3}, 0, "trials|more than"),
    ],
)
def test_a_doubt_is_in_the_solution_and_in_a_warning(function, keys, answer, said):
    calls = count()
    with pytest.warns(sj.ModelWarning, match=said) as caught:
        found = sj.find(lambda x: (next(calls), function(x))[1], **keys)
    assert str(caught[0].message)[:20] in repr(found) and next(calls) <= 1001
    if answer != 0:
        assert found.answer == (None if answer is None else pytest.approx(answer))


@pytest.mark.parametrize(
    "function, keys, said",
    [
        (abs, {}, "either among"),
        (abs, {"among": []}, "empty"),
        (abs, {"among": 5}, "values to try"),
        (abs, {"between": (2, 1)}, "lowest value"),
        (abs, {"among": [1], "at_most": 1, "at_least": 0}, "just one"),
        (3, {"among": [1]}, "Give a function"),
        (lambda k: sj.Queue(1, 2, k), {"among": [1]}, "one number"),
        (lambda k: sj.Queue(1, 2, k).L, {"among": [1.5]}, "k = 1.5"),
    ],
)
def test_a_bad_search_is_refused_with_its_cause(function, keys, said):
    with pytest.raises(sj.ModelError, match=said):
        sj.find(function, **keys)
