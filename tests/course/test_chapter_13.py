"""The figures that chapter 13 quotes, each reached by another route."""

import io
from fractions import Fraction as F
from itertools import pairwise

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve
from tests.course.reading import Chapter

import sojourn as sj

CHAPTER = Chapter.numbered(13)
ARROWS = "running -> jammed: jam\njammed -> running: clear\njammed -> broken: snap\n"
REPAIR = "broken -> running: repair\n"
TODAY = {"jam": F(1, 2), "clear": 4, "snap": F(1, 2), "repair": F(1, 4)}


@pytest.mark.parametrize(
    "change, running",
    [
        ({}, F(3, 4)),
        ({"clear": 8}, F(17, 20)),
        ({"repair": F(1, 2)}, F(9, 11)),
        ({"snap": 0}, F(8, 9)),
    ],
)
def test_share_of_time_running(change, running):
    jam, clear, snap, repair = (rates := TODAY | change).values()
    cycle = 1 / jam + (1 + snap / repair) / F(clear + snap)
    printer = sj.workbench(ARROWS + REPAIR).chain.at(**rates)
    assert printer.steady_state(exact=True)["running"] == running == 1 / jam / cycle


def test_a_repair_in_stages_leaves_the_shares_alone():
    stages = "broken -> b2: 3/4\nb2 -> b3: 3/4\nb3 -> running: 3/4"
    printer = sj.workbench(ARROWS + stages).chain.at(jam=0.5, clear=4, snap=0.5)
    assert printer.steady_state(exact=True)["running"] == F(3, 4)


def test_with_no_repair_the_other_states_are_transient():
    bench = sj.workbench(ARROWS, repair=0.25)
    assert "most likely state: broken" in repr(bench.explorer)
    assert "<b>transient</b>" in str(bench.working.outputs)


def test_a_printer_lasts_twenty_hours():
    printer = sj.workbench(ARROWS + REPAIR).chain.at(**TODAY)
    assert printer.hitting_time("broken", exact=True)["running"] == 9 * (2 + F(2, 9)) == 20


def test_plain_numbers_are_taken_for_rates_with_a_notice():
    bench = sj.workbench("a -> b: 2\nb -> a: 3")
    assert bench.chain.steady_state()["a"] == pytest.approx(0.6)
    assert "taken for rates" in bench.message.value


def shop(stages):
    """The share of jobs lost and W, from Kronecker products and not from a rule.

    A state is the jobs at the printer, the jobs at the binder, and the printer's phase:
    running, jammed, then each stage of repair.
    """

    def together(printer, binder, phase):
        return sparse.kron(sparse.kron(printer, binder), phase)

    up, down, same = (sparse.eye(31, k=k) for k in (1, -1, 0))
    phases = np.eye(stages + 2)
    mending = stages / 4 * np.roll(phases, 1, axis=1)
    mending[:2] = 0
    mending[1, [0, 2]] = 4, 0.5
    rates = (
        2 * together(up, same, phases)
        + 2.5 * together(same, down, phases)
        + 3.5 * together(down, up, np.outer(phases[0], phases[0]))
        + 0.5 * together(down @ up, up @ down, np.outer(phases[0], phases[1]))
        + together(same, same, mending)
    )
    A = (rates - sparse.diags(np.ravel(rates.sum(axis=1)))).T.tocsc()
    weights = np.r_[1, spsolve(A[1:, 1:], -A[1:, [0]].toarray().ravel())]
    pi = (weights / weights.sum()).reshape(31, 31, -1).sum(axis=2)
    lost, L = pi[30].sum(), (pi.sum(axis=0) + pi.sum(axis=1)) @ np.arange(31)
    return lost, L / (2 * (1 - lost))


@pytest.mark.parametrize("stages, percent, hours", [(3, 0.795, 5.62), (1, 1.638, 5.819)])
def test_the_shape_of_a_repair_matters_once_jobs_queue(stages, percent, hours):
    lost, W = shop(stages)
    assert (100 * lost, W) == pytest.approx((percent, hours), abs=6e-4)
    moves = CHAPTER.defined("moves")
    pi = sj.CTMC.from_rule((0, 0, "running", 0), lambda s: moves(s, stages)).steady_state()
    assert pi.probability(lambda state: state[0] == 30) == pytest.approx(lost)
    assert pi.mean(lambda state: state[0] + state[1]) == pytest.approx(2 * (1 - lost) * W)


def plans():
    return [line.split(",")[2] for line in CHAPTER.defined("panel").split()[1:]]


def runs(printer):
    """The hours that each of its spells of running lasted."""
    rows = [line.split(",") for line in CHAPTER.defined("events").split()]
    log = [(int(at[:2]) + int(at[3:]) / 60, state) for name, at, state in rows if name == printer]
    return [end - start for (start, state), (end, _) in pairwise(log) if state == "running"]


def test_the_subscribers_never_start_to_pay():
    assert list(pairwise(plans())).count(("free", "paid")) == 2
    histories = sj.read_sequence(io.StringIO(CHAPTER.defined("panel")), by="id")
    assert sj.fit(histories).counts.tolist() == [[3, 2], [0, 1]]


def test_the_printers_log():
    log = sj.read_sequence(io.StringIO(CHAPTER.defined("events")), "state", by="printer")
    fitted = sj.fit(log, times=log.times, unit="hour")
    assert fitted.time_spent == {"running": 2.5 + 1.5 + 2.5 + 3 + 3 + 1.5, "jammed": 1.25}
    for (ends, rate), owners in zip(fitted.chain.arrows.items(), (0.5, 4), strict=True):
        low, high = fitted.intervals()[ends]
        assert rate == 4 / fitted.time_spent[ends[0]]
        assert low < rate / 2 and 2 * rate < high and low < owners < high


def test_400_jumps_give_a_rate_within_a_tenth():
    low, high = sj.fit([0, 1] * 400, times=range(800)).intervals()[0, 1]
    assert (low, high) == pytest.approx((0.9, 1.1), abs=0.005)


def test_hourly_snapshots_make_both_rates_too_low():
    hourly = sj.CTMC({(0, 1): 0.5, (1, 0): 4}).transition_matrix(1)
    assert hourly[0, 1] < 0.5 / 4 and hourly[1, 0] < 1
