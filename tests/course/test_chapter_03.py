"""The figures and claims of chapter 3, exponential clocks."""

import math
from fractions import Fraction

import numpy as np
import pytest

import sojourn as sj


def race(calls, visitors):
    return sj.CTMC({("quiet", "call"): calls, ("quiet", "visitor"): visitors})


@pytest.mark.parametrize(
    ("calls", "visitors", "minutes", "call_wins"),
    [(2, 3, 12, "2/5"), (4, 6, 6, "2/5"), (4, 1, 12, "4/5"), (3, 3, 10, "1/2")],
)
def test_the_sum_decides_when_and_the_ratio_who(calls, visitors, minutes, call_wins):
    chain = race(calls, visitors)
    assert 60 * chain.hitting_time(["call", "visitor"], exact=True)["quiet"] == minutes
    assert chain.hitting_probability("call", exact=True)["quiet"] == Fraction(call_wins)


@pytest.mark.parametrize(("rate", "minutes"), [(2, 30), (3, 20), (5, 12)])
def test_the_mean_is_one_over_the_rate(rate, minutes):
    clock = sj.CTMC({("silent", "rung"): rate})
    assert 60 * clock.hitting_time("rung")["silent"] == pytest.approx(minutes)


@pytest.mark.parametrize("t", [0.01, 1 / 6, 0.5])
def test_the_race_ends_at_rate_five_whoever_wins(t):
    q = race(2, 3).distribution(t, "quiet")
    assert q["quiet"] == pytest.approx(math.exp(-5 * t))
    assert q["call"] / (1 - q["quiet"]) == pytest.approx(2 / 5)


def test_ten_minutes_are_quiet_43_times_in_100():
    assert race(2, 3).distribution(10 / 60, "quiet")["quiet"] == pytest.approx(0.43, abs=0.005)


def test_a_rate_times_a_short_time_is_nearly_a_probability():
    dt = 1e-6
    assert (1 - race(2, 3).distribution(dt, "quiet")["quiet"]) / dt == pytest.approx(5, rel=1e-5)


def test_a_merged_stream_has_poisson_counts():
    counter = sj.CTMC.from_rule(0, lambda n: [(n + 1, 2), (n + 1, 3)] if n < 30 else [])
    q = counter.distribution(0.5, 0)
    poisson = [math.exp(-2.5) * 2.5**n / math.factorial(n) for n in range(10)]
    assert [q[n] for n in range(10)] == pytest.approx(poisson)
    assert q.mean() == pytest.approx(2.5)


def test_what_is_left_of_a_clock_has_the_same_mean():
    clocks = -np.log(1 - np.random.default_rng(4).random(1000))
    for waited in np.linspace(0, 4, 41):
        left = clocks[clocks > waited] - waited
        margin = 2 * left.std(ddof=1) / math.sqrt(len(left))
        assert sj.fit_rate(left).mean == pytest.approx(1, abs=margin)


def test_taking_turns_does_not_give_a_poisson_stream():
    gaps = np.random.default_rng(1).exponential(1 / 5, (20_000, 2)).sum(axis=1)
    fit = sj.fit_rate(gaps)
    assert (fit.rate, fit.cv) == pytest.approx((2.5, 0.5**0.5), rel=0.02)


def test_the_two_logs():
    rng = np.random.default_rng(6)
    gaps, trips = rng.exponential(12, 200), rng.gamma(16, 10 / 16, 200)
    fit = sj.fit_rate(gaps)
    assert (fit.rate, fit.cv) == pytest.approx((1 / gaps.mean(), gaps.std(ddof=1) / gaps.mean()))
    assert fit.interval[0] < 0.0833 < fit.interval[1]
    assert sj.fit_rate(trips).cv < 0.3
    assert (trips[trips > 9] - 9).mean() < 3


def test_a_passenger_lands_in_a_gap_twice_as_long_as_the_average():
    fit = sj.fit_rate(np.random.default_rng(7).exponential(10, 50_000))
    landed_in = np.average(fit.durations, weights=fit.durations)
    assert (fit.mean, landed_in) == pytest.approx((10, 20), rel=0.02)


def test_counts_and_waits_from_exponential_gaps():
    rng, requests = np.random.default_rng(0), sj.Poisson(2) + sj.Poisson(3)
    times = rng.exponential(1 / 5, (20_000, 100)).cumsum(axis=1)
    assert np.mean(times[:, 1] < 1 / 6) == pytest.approx(requests.p_count(1 / 6, 2), abs=0.01)
    third_urgent = ((rng.random(times.shape) < 0.2).cumsum(axis=1) == 3).argmax(axis=1)
    waits = times[np.arange(len(times)), third_urgent]
    assert waits.mean() == pytest.approx(requests.thinned(0.2).mean_time(3), abs=0.04)
