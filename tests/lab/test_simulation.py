"""Simulation against theory, and replays against a real spreadsheet program."""

import math
import shutil
import subprocess

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from tests.chains import irreducible

import sojourn as sj
from sojourn_lab.simulation.jumps import Jumps, LineJumps, jumps_of


@settings(max_examples=15)
@given(irreducible(most=5))
def test_occupancy_tends_to_the_steady_state(chain):
    path = sj.simulate(chain, 60_000, seed=1)
    assert np.asarray(path.occupancy()) == pytest.approx(np.asarray(chain.steady_state()), abs=0.02)
    assert set(zip(path.states, path.states[1:], strict=False)) == set(chain.arrows)
    assert path.times[0] == 0 and (chain.continuous or len(path.states) == 60_001)


@pytest.mark.parametrize(
    "queue",
    [sj.Queue(2, 3), sj.Queue(5, 2, 3), sj.Queue(1, 2, 2, population=5), sj.Queue(4, 1, math.inf)],
)
def test_customers_wait_as_the_theory_says(queue):
    def mean_stay(rng):
        return sj.simulate(queue, 2000, seed=rng).customers(warmup=50).sojourns.mean()

    estimate = sj.replicate(mean_stay, runs=20, seed=3, confidence=0.999)
    assert estimate.low < queue.W < estimate.high < 1.2 * queue.W


def test_a_seed_fixes_the_path():
    one, same, other = (sj.simulate(sj.Queue(2, 3), 50, seed=s).times.tolist() for s in (1, 1, 2))
    assert one == same != other


@pytest.mark.parametrize(
    "chain",
    [
        sj.Queue(2, 3).chain(),
        sj.Queue(50, 1, servers=30).chain(),
        sj.Queue(5, 1, capacity=3000).chain(),
        sj.BirthDeath("n+1", 3),
        sj.BirthDeath("n", "2*n"),  # which dies out
        sj.BirthDeath(lambda n: n + 1, lambda n: 3),
        sj.BirthDeath(lambda n: [1, "1/3", 1, 1, 2, 0][n], 1),  # no state past 5 may be asked for
        sj.CTMC.birth_death([2] * 40, [1] * 39 + [0]),
    ],
)
def test_a_line_of_states_takes_the_same_path_either_way(chain):
    quick, slow = jumps_of(chain), Jumps(chain)
    assert isinstance(quick, LineJumps)
    for count in (1, 300, 5000):
        ours, theirs = (j.moves(4, count, np.random.default_rng(count)) for j in (quick, slow))
        assert np.array_equal(ours, theirs)


def test_a_growing_chain_grows_as_it_should():
    overloaded = sj.simulate(sj.Queue(5, 1), 20_000, seed=1)
    assert overloaded.states[-1] == pytest.approx(4 * 20_000, rel=0.02)
    with pytest.raises(sj.ModelError, match="birth rate in state 3 is -1/2"):
        sj.simulate(sj.BirthDeath("5/2 - n", 1), 1000, seed=1)


@pytest.mark.sampled
@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice (soffice) is not on PATH")
@pytest.mark.parametrize(
    "model, width, column",
    [
        (sj.Queue(1, 2, 2, capacity=3), 2, "in system"),
        (sj.Queue(1, 2, population=3), 2, "in system"),
        (sj.DTMC.from_counts([[3, 0, 1], [1, 1, 2], [0, 5, 1]], ["a", "A", "=1+1"]), 1, "state"),
        (sj.CTMC({("x", "y"): 1, ("y", "x"): 2, ("y", "z"): 3, ("z", "x"): 1}), 2, "state"),
    ],
)
def test_spreadsheet_formulas_are_live(tmp_path, tmp_path_factory, model, width, column):
    draws = np.random.default_rng(0).random((30, width))
    sj.replay(model, draws).save(tmp_path / "replay.xlsx")
    book = openpyxl.load_workbook(tmp_path / "replay.xlsx")
    for row, value in enumerate([0.999, 0.001, 0.999], 4):  # as a student would overtype them
        book["Replay"].cell(row, 2, value)
        draws[row - 3, 0 if isinstance(model, sj.Queue) else -1] = value
    book.save(tmp_path / "replay.xlsx")
    profile = f"-env:UserInstallation={(tmp_path_factory.getbasetemp() / 'office').as_uri()}"
    convert = ["--headless", "--convert-to", "xlsx", "--outdir", "worked", "replay.xlsx"]
    subprocess.run(["soffice", profile, *convert], cwd=tmp_path, check=True, capture_output=True)
    sheet = openpyxl.load_workbook(tmp_path / "worked" / "replay.xlsx", data_only=True)["Replay"]
    columns = {heading: list(values) for heading, *values in zip(*sheet.values, strict=True)}
    expected = sj.replay(model, draws)
    assert columns[column] == expected.states
    assert columns.get("time", columns.get("step")) == pytest.approx(expected.times)


def test_the_jumps_of_a_climb_are_foreseen():
    # While births n + 1 outrun 3 deaths, n − 2 grows as eᵗ, and so do the jumps.
    growing = LineJumps(sj.BirthDeath("n+1", 3))
    assert growing.jumps_in_climb(10**5, 5, 10**8) == pytest.approx(1e5 * (np.e**5 - 1), rel=0.01)
    levelling = LineJumps(sj.BirthDeath(lambda n: n if n < 2 * 10**5 else 0, 3))
    assert levelling.jumps_in_climb(10**5, 50, 10**8) == pytest.approx(1e5, rel=0.05)
    assert LineJumps(sj.Queue(2, 3).chain()).jumps_in_climb(5, 1e9, 10**8) == 0


def test_a_climb_just_past_the_limit_is_refused_long_before_it_gets_there():
    asked = []

    def births(n):
        asked.append(n)
        return n + 1

    # This horizon needs about 65 million jumps, and nearly every one is to a new state.
    with pytest.raises(sj.ModelError, match="the limit is 50,000,000"):
        sj.simulate(sj.BirthDeath(births, lambda n: 3), 14.05, 50, seed=1)
    assert len(asked) < 1_000_000
