"""The moves that a running explorer is sent, and the flows that it reports."""

import re
from collections import Counter
from html import unescape
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from tests.networks import CLINIC, CPUS

import sojourn as sj
from sojourn_lab.explorer.runner import Runner
from sojourn_lab.explorer.view import Snapshot

WEATHER = sj.DTMC.from_matrix([[0.7, 0.2, 0.1], [0.3, 0.7, 0], [0.5, 0.1, 0.4]], "abc")
LOPSIDED = sj.CTMC({(0, 1): 5, (1, 0): 0.5, (1, 2): 1.5, (2, 0): 0.25, (2, 3): 4, (3, 1): 1})


def runner_for(model, seed=1):
    runner = Runner(seed)
    runner.set_snapshot(Snapshot(model))
    return runner


def path_of(runner, batches=60, count=600):
    """Return a run's positions and waits, asked for a batch at a time as the page does."""
    positions, waits, where = [], [], {}
    for _ in range(batches):
        moves = runner.moves({"id": 0, "count": count, **where})
        assert moves["start"] == (positions or [moves["start"]])[-1]
        positions = (positions or [moves["start"]]) + moves["positions"]
        waits += moves["waits"]
        where = {"position": positions[-1], "name": moves["names"][positions[-1]]}
    return np.array(positions), np.array(waits)


@pytest.mark.parametrize("chain", [WEATHER, LOPSIDED], ids=["steps", "rates"])
def test_a_run_has_the_chains_jumps_waits_and_shares(chain):
    positions, waits = path_of(runner_for(chain))
    n, left = len(chain.states), positions[:-1]
    jumps = (chain.jump_chain() if chain.continuous else chain).matrix()
    for i in range(n):
        seen, can = np.bincount(positions[1:][left == i], minlength=n), jumps[i] > 0
        assert not seen[~can].any()
        if can.sum() > 1:
            assert stats.chisquare(seen[can], jumps[i, can] * seen.sum()).pvalue > 0.001
        if chain.continuous:
            scaled = waits[left == i] * chain.exit_rates()[i]
            assert stats.kstest(scaled, "expon").pvalue > 0.001
            assert abs(np.corrcoef(scaled[1:], scaled[:-1])[0, 1]) < 4 / len(scaled) ** 0.5
    assert chain.continuous or (waits == 1).all()
    shares = np.bincount(left, waits) / waits.sum()
    assert shares == pytest.approx(np.asarray(chain.steady_state()), abs=0.012)


@pytest.mark.parametrize(
    "queue",
    [
        sj.Queue(2, 3, waiting_places=3),
        sj.Queue(1, 0.5, 3, waiting_places=0),
        sj.Queue(1, 2, capacity=2, population=5),
        sj.Queue(3, 2, 2),
    ],
    ids=["post office", "vans", "few sources", "no limit"],
)
def test_a_queue_turns_away_its_share_of_arrivals(queue):
    positions, waits = path_of(runner_for(queue))
    changes = Counter(np.diff(positions).tolist())
    assert changes[0] / (changes[0] + changes[1]) == pytest.approx(queue.blocking, abs=0.012)
    assert changes[-1] / waits.sum() == pytest.approx(queue.throughput, rel=0.03)
    assert positions[:-1] @ waits / waits.sum() == pytest.approx(queue.L, rel=0.06)
    assert set(positions[1:][np.diff(positions) == 0].tolist()) <= {queue.last_state}


def test_a_run_carries_on_in_the_chain_that_a_slider_makes():
    runner = runner_for(sj.Queue(2, 3, capacity=6))
    version, pace = runner.version, runner.moves({"id": 0, "count": 1})["pace"]
    runner.set_snapshot(Snapshot(sj.Queue(2, 3, capacity=6)))
    assert runner.version == version
    runner.set_snapshot(Snapshot(sj.Queue(20, 30, capacity=3)))
    moves = runner.moves({"id": 0, "count": 2000, "position": 5, "name": "5"})
    assert runner.version > version and moves["start"] == max(moves["positions"]) == 3
    assert moves["pace"] == pace > 5 * np.mean(moves["waits"])  # so it is seen to be faster
    runner.set_snapshot(Snapshot(sj.View(WEATHER, start="b")))
    starts = [runner.moves({"id": 0, "count": 1, "position": 0, "name": n}) for n in "cz"]
    assert [moves["start"] for moves in starts] == [2, 1]


def test_a_chain_with_no_steady_state_still_runs():
    explorer = sj.explore(lambda lam=6: sj.Queue(lam, 3))
    assert "no steady state" in explorer.status.value and explorer._canvas.frame["course"]
    positions, waits = path_of(runner_for(sj.Queue(6, 3)), 5)
    assert positions[-1] / waits.sum() == pytest.approx(3, rel=0.15)
    stuck = runner_for(sj.CTMC({(0, 1): 1, (0, 2): 1})).moves({"id": 0, "count": 2})
    assert stuck["waits"][0] > 0 and stuck["waits"][1] is None


def test_a_start_that_is_no_state_is_named():
    explorer = sj.explore(lambda x=1: sj.View(WEATHER, start="z"))
    with mock.patch.object(explorer._canvas, "send") as send:
        explorer._handle_message({"moves": {"id": 7, "count": 5}})
    assert send.call_args.args[0]["id"] == 7 and "'z'" in send.call_args.args[0]["fault"]


def cut_of(explorer, *nodes):
    """Click these states, and return the cut's text and its flows."""
    for node in nodes:
        explorer._handle_message({"toggle": node})
    html = explorer._canvas.frame["cut"]
    flows = [float(total) for total in re.findall(r"[> ]([\d.]+)(?: out| in)?</b>", html)]
    return " ".join(unescape(re.sub("<.*?>", "", html)).split()), flows


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sets(st.integers(0, 4), min_size=1, max_size=4), st.booleans())
def test_a_clicked_cut_has_two_equal_flows(seed, side, in_steps):
    rng = np.random.default_rng(seed)
    arrows = {(i, j): int(rng.integers(1, 9)) for i in range(5) for j in ((i + 1) % 5, i // 2)}
    chain = sj.CTMC({ends: weight for ends, weight in arrows.items() if ends[0] != ends[1]})
    chain = chain.jump_chain() if in_steps else chain
    pi = chain.steady_state(exact=True)
    flow = sum(pi[i] * w for (i, j), w in chain.arrows.items() if i in side and j not in side)
    explorer = sj.explore(lambda x=1: chain)
    _, flows = cut_of(explorer, *(chain.states.index(state) for state in side))
    assert flows == pytest.approx([float(flow)] * 2, rel=5e-3)


def test_a_cut_gives_its_equation_and_follows_the_sliders():
    explorer = sj.explore(lambda lam=2: sj.Queue(lam, 3, 2, capacity=4))
    words, before = cut_of(explorer, 0, 1)
    assert "λ π₁ = 2μ π₂" in words
    explorer.sliders["lam"].value = 4
    pi = sj.Queue(4, 3, 2, capacity=4).probability(1)
    assert before != cut_of(explorer)[1] == pytest.approx([4 * pi] * 2, rel=5e-3)
    assert "(μ + λ) π₁ = λ π₀ + 2μ π₂" in cut_of(explorer, 0)[0]
    assert cut_of(explorer, 0, 2, 3, 4) == ("", [])  # every state is on one side
    explorer.reset()
    assert explorer._canvas.frame["course"]["side"] == []


@pytest.mark.parametrize("capacity", [None, 30])
def test_a_cut_beside_the_dots_uses_the_states_that_they_hide(capacity):
    queue = sj.Queue(2.8, 3, capacity=capacity)
    explorer = sj.explore(lambda x=1: queue)
    dots = explorer._canvas.frame["course"]["dots"]
    words, flows = cut_of(explorer, *range(dots))
    assert dots == 24 and "λ π₂₃ = μ π₂₄" in words
    assert flows == pytest.approx([2.8 * queue.probability(dots - 1)] * 2, rel=5e-3)


def test_before_the_long_run_the_flows_differ_by_the_rate_of_change():
    explorer = sj.explore(lambda t=0.3: sj.View(LOPSIDED, distribution=LOPSIDED.distribution(t, 0)))
    _, (out, back) = cut_of(explorer, 0)
    before, after = (LOPSIDED.distribution(t, 0)[0] for t in (0.2999, 0.3001))
    assert back - out == pytest.approx((after - before) / 0.0002, rel=1e-2)


def test_a_slider_that_moves_the_cut_takes_it_back_from_the_mouse():
    explorer = sj.explore(lambda gap=0, x=1: sj.View(LOPSIDED, cut=range(gap + 1)), gap=(0, 2), x=1)
    cut_of(explorer, 3)
    explorer.sliders["x"].value = 2
    assert explorer._canvas.frame["course"]["side"] == [0, 3]
    explorer.sliders["gap"].value = 1
    assert explorer._canvas.frame["course"]["side"] == [0, 1]


@pytest.mark.parametrize("given", [CLINIC, CPUS], ids=["open", "closed"])
def test_a_networks_routes_carry_their_flows_and_lead_to_its_states(given):
    network = sj.Network(**given)
    moves = runner_for(network).moves({"id": 0, "count": 20_000})
    counts = [*map(int, moves["names"][moves["start"]].split()), 0]  # the last is outside
    for (source, target), position in zip(moves["routes"], moves["positions"], strict=True):
        counts[source], counts[target] = counts[source] - 1, counts[target] + 1
        assert " ".join(map(str, counts[:-1])) == moves["names"][position]
    served = Counter(source for source, _ in moves["routes"])
    for i, station in enumerate(network.stations.values()):
        assert served[i] / sum(moves["waits"]) == pytest.approx(station.throughput, 0.05)


def test_a_network_carries_on_unless_its_population_has_changed():
    request = {"id": 0, "count": 1, "name": "1 3", "position": 7}
    for population, start in [(4, "1 3"), (5, "5 0")]:
        moves = runner_for(sj.Network(**CPUS | {"population": population})).moves(request)
        assert moves["names"][moves["start"]] == start
