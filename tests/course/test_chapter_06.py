"""The figures in chapter 6: the press, and the post office before it settles."""

import math
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import sojourn as sj

MACHINE = sj.CTMC({("down", "up"): "λ", ("up", "down"): "μ"})
PRESS = MACHINE.at(lam=0.5, mu=0.125)
OFFICE = sj.CTMC.birth_death([2] * 4, [3] * 4)
PI = np.array([81, 54, 36, 24, 16]) / 211


def up(t):
    return PRESS.distribution(t, start="down")["up"]


def test_the_machine_in_symbols():
    P, pi = MACHINE.transition_matrix("t"), MACHINE.steady_state()
    lam, mu, t = sorted(P.free_symbols, key=str)
    limit = sympy.Matrix([[mu, lam], [mu, lam]]) / (lam + mu)
    expected = limit + (sympy.eye(2) - limit) * sympy.exp(-(lam + mu) * t)
    assert sympy.simplify(P - expected).is_zero_matrix
    assert sympy.simplify(sympy.Matrix([[pi["down"], pi["up"]]]) - limit[0, :]).is_zero_matrix


def test_running_is_less_likely_than_repaired():
    assert round(up(2), 2) == 0.57
    assert round(sj.CTMC({("down", "up"): 0.5}).distribution(2, "down")["up"], 2) == 0.63


@pytest.mark.parametrize(("scale", "hours"), [(1, 1.11), (2, 0.55)])
def test_the_sum_of_the_rates_sets_the_speed(scale, hours):
    half_life = math.log(2) / (0.625 * scale)
    press = MACHINE.at(lam=0.5 * scale, mu=0.125 * scale)
    assert round(half_life, 2) == hours
    assert press.steady_state()["up"] == pytest.approx(0.8)
    assert press.distribution(half_life, "down")["up"] == pytest.approx(0.4)


def test_the_appointment():
    assert up(math.log(16) / 0.625) == pytest.approx(0.75)
    assert up(4.4) < 0.75 < up(4.5)
    assert up(math.inf) == pytest.approx(0.8)


def test_chapman_kolmogorov_and_the_exponential():
    P = OFFICE.transition_matrix
    assert P(0.5) @ P(1.5) == pytest.approx(P(2))
    assert P(0.5) == pytest.approx(expm(0.5 * OFFICE.matrix()))
    assert np.exp(0.5 * OFFICE.matrix()).sum(axis=1).min() > 1


@pytest.mark.parametrize("forward", [True, False])
def test_kolmogorovs_equations(forward):
    Q = OFFICE.matrix()

    def slope(_, entries):
        P = entries.reshape(5, 5)
        return (P @ Q if forward else Q @ P).ravel()

    solved = solve_ivp(slope, (0, 0.5), np.eye(5).ravel(), rtol=1e-10, atol=1e-12)
    assert solved.y[:, -1].reshape(5, 5) == pytest.approx(OFFICE.transition_matrix(0.5))


@pytest.mark.parametrize("t", [0, 0.5, 6.5])
def test_time_leaves_the_steady_state_unchanged(t):
    assert PI @ OFFICE.transition_matrix(t) == pytest.approx(PI)


def test_the_post_office_from_two_customers():
    soon, settled, later = (np.asarray(OFFICE.distribution(t, start=2)) for t in (0.5, 3, 6.5))
    expected = [0.3837139, 0.2558688, 0.1706579, 0.1138362, 0.0759232]
    assert later == pytest.approx(expected, abs=5e-8)
    assert soon == pytest.approx([0.2251, 0.2595, 0.2649, 0.1677, 0.0827], abs=5e-5)
    assert np.abs(settled - PI).max() < 0.01
    assert np.abs(later - PI).max() < 0.0002


def test_the_start_is_forgotten():
    assert np.ptp(OFFICE.transition_matrix(0.5), axis=0).max() > 0.5
    assert np.ptp(OFFICE.transition_matrix(6.5), axis=0).max() < 0.002


def test_one_customer_overshoots():
    peak = max(OFFICE.distribution(t, start=0)[1] for t in np.arange(0, 3, 0.05))
    assert (round(peak, 2), round(OFFICE.steady_state()[1], 3)) == (0.29, 0.256)


def test_a_rush_rolls_from_left_to_right():
    rush = sj.CTMC.birth_death([6] * 4, [3] * 4)
    likeliest = [np.argmax(rush.distribution(t, start=0)) for t in np.arange(0, 6.5, 0.05)]
    assert likeliest == sorted(likeliest)
    assert (likeliest[0], likeliest[-1]) == (0, 4)


def test_empty_to_full():
    assert OFFICE.hitting_time(4, exact=True)[0] == Fraction(131, 16)


SOON = expm(0.5 * OFFICE.matrix())[2]


def errors(counts, size):
    """How many standard errors each share is from the forecast."""
    shares = counts / size
    return abs(shares - SOON) / np.sqrt(shares * (1 - shares) / size)


@cache
def simulated_errors(size):
    rng = np.random.default_rng(1)
    ends = [sj.simulate(OFFICE, horizon=0.5, start=2, seed=rng).states[-1] for _ in range(size)]
    return errors(np.bincount(ends), size)


def missed():
    return np.flatnonzero(simulated_errors(5000) > 2)


def chance_of_misses(at_least):
    counts = np.random.default_rng(1).multinomial(5000, SOON, 100_000)
    return np.mean((errors(counts, 5000) > 2).sum(axis=1) >= at_least)


def test_two_bars_miss_by_luck():
    assert missed().tolist() == [1, 3]
    assert simulated_errors(5000)[[1, 3]] == pytest.approx(2.5, abs=0.1)
    assert [chance_of_misses(1), chance_of_misses(2)] == pytest.approx([1 / 5, 1 / 30], rel=0.06)


@pytest.mark.sweep
def test_a_larger_sample_mends_them():
    assert simulated_errors(20_000).max() < 2


def test_having_been_full_is_likelier_than_being_full():
    stuck = sj.CTMC.birth_death([2] * 4, [3, 3, 3, 0])
    never_full = expm(5 * OFFICE.matrix()[:4, :4])[0].sum()
    assert round(stuck.distribution(5, start=0)[4], 3) == round(1 - never_full, 3) == 0.435
    assert round(expm(5 * OFFICE.matrix())[0, 4], 3) == 0.075
    rng = np.random.default_rng(1)
    seen = [4 in sj.simulate(OFFICE, horizon=5, start=0, seed=rng).states for _ in range(2000)]
    assert np.mean(seen) == pytest.approx(0.435, abs=0.035)


def test_the_flows_around_an_empty_office_differ_by_the_fall_of_its_bar():
    before, q, after = (OFFICE.distribution(t, start=0) for t in (0.0999, 0.1, 0.1001))
    fall = (before[0] - after[0]) / 0.0002
    assert fall > 0 and 2 * q[0] - 3 * q[1] == pytest.approx(fall, rel=1e-5)
