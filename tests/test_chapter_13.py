"""The figures that chapter 13 quotes, each reached by another route."""

from fractions import Fraction as F

import pytest

import sojourn as sj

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


def test_with_no_repair_the_bench_says_why_there_are_no_cuts():
    bench = sj.workbench(ARROWS, repair=0.25)
    assert "most likely state: broken" in repr(bench.explorer)
    assert "cannot reach" in bench.message.value


def test_plain_numbers_are_taken_for_rates_with_a_notice():
    bench = sj.workbench("a -> b: 2\nb -> a: 3")
    assert bench.chain.steady_state()["a"] == 0.6 and "taken for rates" in bench.message.value
