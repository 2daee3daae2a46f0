"""The figures of chapter 11, Café Java."""

import math
from functools import cache

import numpy as np
import pytest
from openpyxl import load_workbook
from scipy import stats

import sojourn as sj

LAM, MU = 1 / 1.5, 1 / 0.75
CAFE = sj.Queue(arrival=LAM, service=MU)
PAIRS = [(0.25, 0.70), (0.95, 0.89), (0.47, 0.02)]


def test_theory():
    assert [CAFE.utilization, CAFE.L, CAFE.W, CAFE.Wq] == pytest.approx([0.5, 1, 1.5, 0.75])
    assert CAFE.p_wait == pytest.approx(0.5)
    assert round(sj.Queue(0.9 * MU, MU).L, 9) == 9


def test_three_events_by_hand():
    table = sj.replay(CAFE, PAIRS)
    assert table.states == [0, 1, 0, 1]
    assert np.round(table.times, 2).tolist() == [0, 0.43, 2.09, 3.04]
    assert np.round(table.rows[2][3:5], 2).tolist() == [4.49, 1.66]


def test_a_smaller_number_lets_the_arrival_win():
    assert sj.replay(CAFE, [PAIRS[0], (0.10, 0.89), PAIRS[2]]).states == [0, 1, 2, 1]


def test_the_spreadsheet_is_laid_out_as_described_and_never_overwritten(tmp_path):
    table, file = sj.replay(CAFE, PAIRS), tmp_path / "cafe.xlsx"
    table.save(file)
    book = load_workbook(file)
    assert book["Replay"]["B4"].value == 0.95
    assert all(book["Replay"][f"{column}4"].data_type == "f" for column in "DEFGH")
    assert [book["Model"][f"B{row}"].value for row in (2, 3, 4)] == pytest.approx([LAM, MU, 1])
    assert book["Model"]["A5"].value == "capacity"
    before = file.read_bytes()
    with pytest.raises(sj.ModelError):
        table.save(file)
    assert file.read_bytes() == before


def test_the_weather_by_hand():
    counts = [[186, 47, 17], [47, 40, 2], [16, 3, 6]]
    weather = sj.DTMC.from_counts(counts, ["clear", "rainy", "snowy"])
    days = sj.replay(weather, [0.31, 0.80, 0.62, 0.99, 0.45], start="clear").states
    assert days == ["clear", "clear", "rainy", "rainy", "snowy", "clear"]


def test_a_path_agrees_with_theory():
    path = sj.simulate(CAFE, horizon=100_000, seed=1)
    people = path.customers()
    seen = [1 - path.occupancy()[0], path.mean(), people.sojourns.mean(), people.waits.mean()]
    assert seen == pytest.approx([0.5, 1, 1.5, 0.75], rel=0.05)
    assert path.running_mean()[1][-1] == pytest.approx(path.mean())


def test_averaging_over_events_describes_the_jump_chain():
    pi = sj.CTMC.birth_death([LAM] * 60, [MU] * 60).jump_chain().steady_state()
    assert [pi.mean(), 1 - pi[0]] == pytest.approx([1.5, 0.75])


@pytest.mark.parametrize(("load", "error"), [(0.5, 0.1), (0.7, 0.2)])
def test_one_day_is_often_far_out(load, error):
    queue = sj.Queue(load * MU, MU)
    days = np.array([sj.simulate(queue, horizon=480, seed=seed).mean() for seed in range(300)])
    assert np.mean(abs(days / queue.L - 1) >= error) > 1 / 3


def test_replicate_gives_students_interval():
    estimate = sj.replicate(lambda rng: rng.random(), runs=20, seed=1)
    values = np.array([rng.random() for rng in np.random.default_rng(1).spawn(20)])
    half = stats.t.ppf(0.975, 19) * values.std(ddof=1) / math.sqrt(20)
    assert [estimate.low, estimate.high] == pytest.approx(values.mean() + np.array([-half, half]))


FESTIVAL = sj.CTMC.birth_death([0.9 * MU] * 150, [MU] * 150)


@cache
def cold_festival():
    """The mean number inside over the first four hours."""
    return np.mean([FESTIVAL.distribution(t, start=0).mean() for t in range(2, 240, 4)])


def test_the_festival_needs_a_warm_up():
    assert round(cold_festival(), 1) == 6.7
    assert FESTIVAL.distribution(800, start=0).mean() == pytest.approx(9, rel=0.01)


@pytest.mark.parametrize("variation", [0, 1.5])
def test_waits_for_other_service_times(variation):
    """Lindley's recursion, which has no clocks, gives 0.375 minutes for the machine."""
    rng, n = np.random.default_rng(1), 400_000
    service = rng.gamma(1 / variation**2, 0.75 * variation**2, n) if variation else 0.75
    walk = np.cumsum(np.r_[0, service - rng.exponential(1 / LAM, n)])
    waits = walk - np.minimum.accumulate(walk)
    theory = sj.Queue(LAM, MU, service_cv=variation).Wq
    assert theory == pytest.approx(0.75 * (1 + variation**2) / 2)
    assert waits.mean() == pytest.approx(theory, rel=0.03)


def redrawn(variation):
    """The M/M/1 queue whose long run matches that of a loop which redraws a gamma clock."""
    c2 = variation**2
    finishes = (1 + LAM * 0.75 * c2) ** (-1 / c2) if c2 else math.exp(-LAM * 0.75)
    return sj.Queue(LAM, LAM * finishes / (1 - finishes))


def test_which_way_redrawing_errs():
    assert round(redrawn(0).utilization, 2) == 0.65
    assert redrawn(0).Wq > 2 * CAFE.Wq
    for variation in np.arange(16) / 10:
        excess = redrawn(variation).Wq - 0.75 * (1 + variation**2) / 2
        assert np.sign(round(excess, 9)) == np.sign(1 - variation)


@cache
def faulty_waits():
    """The mean waits of 100 long runs of the loop that redraws the machine's clock."""

    def one_run(rng):
        gaps = rng.exponential(1 / LAM, 200_000)
        walk = np.cumsum(np.r_[0, np.where(gaps < 0.75, 1, -1)])
        n = (walk - np.minimum.accumulate(walk))[:-1]
        # Nobody leaves an empty café: it waits a whole gap for its next arrival.
        arrives = (n > 0) | (gaps < 0.75)
        n, gaps = n[arrives], gaps[arrives]
        lasted = np.where(n > 0, np.minimum(gaps, 0.75), rng.exponential(1 / LAM, len(n)))
        inside = lasted.cumsum() < 100_000
        return np.average(np.maximum(n - 1, 0)[inside], weights=lasted[inside]) / LAM

    return sj.replicate(one_run, runs=100, seed=1).values


def test_the_faulty_loop_has_one_answer_and_a_long_run_scatters_round_it():
    waits = faulty_waits()
    assert round(redrawn(0).Wq, 3) == 1.797
    assert waits.mean() == pytest.approx(1.797, abs=0.015)
    assert round(waits.std(ddof=1), 2) == 0.05
