"""The figures in chapter 1: the weather of Central Park and of Seattle."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import stats
from tests.course.reading import Chapter
from vega_datasets import local_data

import sojourn as sj

CHAPTER = Chapter.numbered(1)
STATES = CHAPTER.defined("states")
COUNTS = CHAPTER.defined("counts", np=np)
WEATHER = sj.DTMC.from_counts(COUNTS, STATES)
INDEPENDENT = sj.DTMC.from_counts([COUNTS.sum(axis=0)] * 3, STATES)
P = COUNTS / COUNTS.sum(axis=1, keepdims=True)
PI = np.array([231250, 84016, 23175]) / 338441


def with_rainy_row(row):
    return sj.DTMC.from_matrix([P[0], row, P[2]], STATES)


def climate(sticky):
    return with_rainy_row([(1 - sticky) * 47 / 49, sticky, (1 - sticky) * 2 / 49])


def gap(chain, days):
    """How far the forecast from the worst start is from the steady state."""
    return np.abs(chain.transition_matrix(days) - np.asarray(chain.steady_state())).max()


def test_days_are_not_independent():
    result = stats.chi2_contingency(COUNTS)
    assert (list(COUNTS.sum(axis=1)), COUNTS.sum()) == ([250, 89, 25], 364)
    assert (round(result.statistic, 1), result.dof) == (37.9, 4)
    assert round(result.expected_freq[1, 1]) == 22
    assert result.expected_freq[2, 2] < 2


def test_the_matrix_and_its_thresholds():
    assert WEATHER.matrix() == pytest.approx(P)
    assert WEATHER.matrix()[0].cumsum() == pytest.approx([0.744, 0.932, 1])


def test_the_misprint_is_rescaled_with_a_warning():
    with pytest.warns(sj.ModelWarning, match=r"'rainy' sums to 1\.01"):
        chain = with_rainy_row([0.53, 0.45, 0.03])
    assert chain.matrix()[1] == pytest.approx(np.array([53, 45, 3]) / 101)


def test_a_worse_row_is_refused():
    with pytest.raises(sj.ModelError, match="'rainy'"):
        with_rainy_row([0.53, 0.45, 0.041])


def test_the_chain_gathers_the_same_rain_into_longer_spells():
    markov, independent = WEATHER.steady_state(), INDEPENDENT.steady_state()
    assert markov["rainy"] == pytest.approx(independent["rainy"], abs=0.002)
    assert WEATHER.matrix()[1, 1] > INDEPENDENT.matrix()[1, 1]
    assert WEATHER.hitting_time("rainy")["clear"] > INDEPENDENT.hitting_time("rainy")["clear"]


def test_rain_is_never_due():
    days = np.array(sj.simulate(WEATHER, horizon=200_000, seed=1).states)
    ten_clear = np.convolve(days[:-1] == "clear", np.ones(10), "valid") == 10
    assert (days[10:][ten_clear] == "rainy").mean() == pytest.approx(0.188, abs=0.015)


def test_two_days_after_a_clear_one():
    forecast = np.asarray(WEATHER.distribution(2, start="clear"))
    assert forecast == pytest.approx([0.696337, 0.232526, 0.071137], abs=5e-7)


def test_the_sum_exposes_both_mistakes():
    q = np.array([1, 0, 0])
    assert (round((q @ P**2).sum(), 3), round((P @ P @ q).sum(), 3)) == (0.594, 2.034)


def test_the_start_is_forgotten_in_a_few_days():
    assert gap(climate(0.45), 3) > 0.01 > gap(climate(0.45), 4)
    assert gap(climate(0.45), 7) < 0.0002


@pytest.mark.parametrize("sticky", [0.7, 0.9, 0.98])
def test_sticky_rain_takes_more_and_is_forgotten_later(sticky):
    chain = climate(sticky)
    assert chain.steady_state()["rainy"] > PI[1]
    assert gap(chain, 7) > gap(WEATHER, 7)
    assert gap(chain, 100) < 1e-6


def test_the_steady_state_in_fractions():
    pi = WEATHER.steady_state(exact=True)
    assert [pi[s] for s in STATES] == [Fraction(n, 338441) for n in (231250, 84016, 23175)]


def test_three_ways_to_the_steady_state():
    values, vectors = np.linalg.eig(P.T)
    vector = vectors[:, values.argmax()]
    assert WEATHER.transition_matrix(20) == pytest.approx(np.tile(PI, (3, 1)))
    assert PI @ WEATHER.matrix() == pytest.approx(PI)
    assert vector / vector.sum() == pytest.approx(PI)


def test_the_second_eigenvalue_sets_the_speed():
    assert round(np.sort(abs(np.linalg.eigvals(P)))[1], 3) == 0.288
    assert gap(WEATHER, 8) / gap(WEATHER, 7) == pytest.approx(0.288, abs=0.005)


def test_other_labels_give_another_long_run():
    noaa = sj.DTMC.from_counts([[190, 54, 11], [51, 38, 3], [13, 1, 3]], STATES)
    assert np.asarray(noaa.steady_state()) == pytest.approx([0.6971, 0.2562, 0.0467], abs=5e-5)


def test_seattle_is_stickier_than_central_park():
    rain = local_data("seattle-weather")["precipitation"]
    seattle = sj.fit(["wet" if mm > 0 else "dry" for mm in rain], states=["dry", "wet"])
    assert np.asarray(seattle.counts).tolist() == [[633, 204], [204, 419]]
    assert np.round(100 * seattle.chain.matrix()[:, 1]).tolist() == [24, 67]
    park = CHAPTER.defined("park", sj=sj)
    assert np.round(park.matrix()[:, 1], 2).tolist() == [0.25, 0.41]


@pytest.mark.parametrize(("days", "percent"), [(1, 47), (2, 36), (3, 33), (np.inf, 32)])
def test_the_film_night(days, percent):
    assert round(100 * (1 - WEATHER.distribution(days, start="rainy")["clear"])) == percent
