"""Poisson streams, against high precision and against simulated arrivals."""

import math
from fractions import Fraction as F

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import sojourn as sj


def precise(mean, low, high):
    """The sum of the terms to 40 digits, outwards from the likeliest, until they vanish."""
    with mpmath.workdps(40):
        mean = mpmath.mpf(mean)
        peak = int(min(max(int(mean), low), high))
        total = first = mpmath.exp(peak * mpmath.log(mean) - mean - mpmath.loggamma(peak + 1))
        for step in (1, -1):
            n, term = peak, first
            while low <= n + step <= high and term > total * 1e-20:
                term *= mean / (n + 1) if step == 1 else n / mean
                n, total = n + step, total + term
        return total


@given(st.floats(-6, 6), st.floats(-35, 35), st.sampled_from([0, 1, 50, math.inf, "all below"]))
def test_a_count_has_ten_digits_far_into_both_tails(power, deviations, width):
    mean = 10**power
    edge = max(0, round(mean + deviations * max(1, math.sqrt(mean))))
    low, high = (0, edge) if width == "all below" else (edge, edge + width)
    expected = pytest.approx(float(precise(mean, low, high)), rel=1e-10, abs=1e-300)
    assert sj.Poisson(mean).p_count(1, low, high) == expected


@pytest.mark.parametrize(
    "mean, low, high",
    [(1e-6, 1, math.inf), (1e-6, 40, math.inf), (1e6, 0, 965_000), (1e6, 1_035_000, math.inf)],
)
def test_the_ends_of_that_range(mean, low, high):
    expected = float(precise(mean, low, high))
    assert expected > 1e-300
    assert sj.Poisson(mean / 4).p_count(4, low, high) == pytest.approx(expected, rel=1e-10, abs=0)


@given(st.fractions(0, 9, max_denominator=4), st.integers(0, 6), st.sampled_from([0, 2, math.inf]))
def test_floats_fractions_and_symbols_agree(rate, low, width):
    formula = sj.Poisson("λ").p_count("t", low, low + width)
    filled = formula.subs({s: {"lambda": rate, "t": F(1, 2)}[s.name] for s in formula.free_symbols})
    exact = sj.Poisson(rate).p_count(0.5, low, low + width, exact=True)
    assert sympy.expand(filled - exact) == 0
    assert sj.Poisson(rate).p_count(0.5, low, low + width) == pytest.approx(float(exact), rel=1e-10)


@pytest.mark.parametrize("seed", range(4))
def test_thinning_merging_and_racing_match_simulated_gaps(seed):
    rng, runs = np.random.default_rng(seed), 10_000
    first, second, rival = rng.uniform(1, 4, 3)
    share = rng.uniform(0.3, 0.9)

    def arrivals(rate, kept=1):
        times = rng.exponential(1 / rate, (runs, 60)).cumsum(axis=1)
        return np.where(rng.random(times.shape) < kept, times, np.inf)

    times = np.sort(np.hstack([arrivals(first, share), arrivals(second)]))
    stream, counts = sj.Poisson(first).thinned(share) + sj.Poisson(second), (times < 0.7).sum(1)
    for ours, seen in [
        (stream.p_count(0.7, 2, 3), (counts >= 2) & (counts <= 3)),
        (stream.mean_count(0.7), counts),
        (stream.mean_time(3), times[:, 2]),
        (stream.p_first(sj.Poisson(rival)), times[:, 0] < arrivals(rival)[:, 0]),
    ]:
        assert abs(ours - seen.mean()) < 4 * seen.std() / math.sqrt(runs)


def test_a_stream_that_never_comes():
    none = sj.Poisson(0)
    assert (none.p_count(5, at_most=0), none.mean_time(), none.p_first(sj.Poisson(1))) == (
        1,
        math.inf,
        0,
    )


@pytest.mark.parametrize(
    "ask, said",
    [
        (lambda calls: calls.thinned(30), "give 0.3"),
        (lambda calls: calls.p_count(1, 3, 2), "Swap"),
        (lambda calls: calls.p_count(1, 1.5), "whole number"),
        (lambda calls: calls.p_count(-1), "time"),
        (lambda calls: calls.p_count(1e12, 1), "limit"),
        (lambda calls: calls.mean_time(0), "1 or more"),
        (lambda calls: calls + 2, "not a stream"),
        (lambda calls: calls.thinned(0).p_first(sj.Poisson(0)), "Both rates are 0"),
    ],
)
def test_a_bad_question_is_refused_with_its_cause(ask, said):
    with pytest.raises(sj.ModelError, match=said):
        ask(sj.Poisson(4))
