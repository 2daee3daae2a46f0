"""The figures in chapter 5: the post office, its cuts, and Little's law."""

from fractions import Fraction

import numpy as np
import pytest
import sympy

import sojourn as sj

IN_SYMBOLS = sj.CTMC.birth_death(["λ"] * 4, ["μ"] * 4)
OFFICE = IN_SYMBOLS.at(lam=2, mu=3)
PI = [Fraction(n, 211) for n in (81, 54, 36, 24, 16)]
METHODS = ["cuts", "balance", "matrix"]


def office(lam=2, mu=3, places=3):
    return sj.Queue(arrival=lam, service=mu, waiting_places=places, exact=True)


def test_the_jump_chain_and_the_exit_rates_make_the_generator():
    jumps = OFFICE.jump_chain().matrix()
    assert jumps.diagonal(1) == pytest.approx([1, 2 / 5, 2 / 5, 2 / 5])
    assert jumps.diagonal(-1) == pytest.approx([3 / 5, 3 / 5, 3 / 5, 1])
    assert np.diag([2, 5, 5, 5, 3]) @ (jumps - np.eye(5)) == pytest.approx(OFFICE.matrix())


@pytest.mark.parametrize("method", METHODS)
def test_three_routes_in_numbers(method):
    solution = sj.derive(OFFICE, method).solution
    assert [solution[n] for n in range(5)] == PI


@pytest.mark.parametrize("method", METHODS)
def test_three_routes_in_symbols(method):
    solution = sj.derive(IN_SYMBOLS, method).solution
    lam, mu = sorted(solution[0].free_symbols, key=str)
    weights = [(lam / mu) ** n for n in range(5)]
    assert all(sympy.cancel(solution[n] - w / sum(weights)) == 0 for n, w in enumerate(weights))


@pytest.mark.parametrize(("lam", "ratio"), [(2, Fraction(2, 3)), (3, 1)])
def test_moving_the_cut(lam, ratio):
    pi = IN_SYMBOLS.at(lam=lam, mu=3).steady_state(exact=True)
    right = [lam * pi[n] for n in range(4)]
    assert right == [3 * pi[n + 1] for n in range(4)]
    assert right[1:] == [ratio * flow for flow in right[:-1]]


def test_three_places_in_all_is_another_queue():
    pi = office(places=2).chain().steady_state(exact=True)
    assert [pi[n] for n in range(4)] == [Fraction(n, 65) for n in (27, 18, 12, 8)]
    assert (round(100 * pi[3]), round(float(100 * PI[4]), 1)) == (12, 7.6)


def test_the_measures():
    q = office()
    measures = [q.utilization, q.blocking, q.L, q.Lq, q.throughput]
    assert measures == [Fraction(n, 211) for n in (130, 16, 262, 132, 390)]
    assert q.throughput == 2 * (1 - q.blocking) == 3 * q.utilization


def test_littles_law():
    q = office()
    assert (q.W, q.Wq, q.W - q.Wq) == (Fraction(131, 195), Fraction(22, 65), Fraction(1, 3))
    assert (round(60 * q.W), round(60 * q.Wq)) == (40, 20)


def test_dividing_by_lambda_counts_those_turned_away():
    q = office()
    assert (q.L / 2, q.Lq / 2) == (Fraction(131, 211), Fraction(66, 211))
    assert (q.L - q.Lq) / 2 == (1 - q.blocking) / 3 == Fraction(65, 211)


def test_the_office_settles_though_its_jump_chain_does_not():
    assert OFFICE.jump_chain().period() == 2
    assert OFFICE.jump_chain().distribution(101, start=0)[0] == 0
    assert OFFICE.transition_matrix(30) == pytest.approx(np.array([PI] * 5, dtype=float))


def test_a_rush_is_stable():
    queues = [office(lam=lam) for lam in (2, 3, 4, 6, 8)]
    throughputs = [q.throughput for q in queues]
    assert throughputs == sorted(throughputs)
    assert 2.9 < throughputs[-1] < 3
    assert max(q.W for q in queues) < Fraction(4, 3)


def test_doubling_both_rates_plays_the_same_film_faster():
    q, fast = office(), office(lam=4, mu=6)
    assert [fast.probability(n) for n in range(5)] == PI
    assert (fast.throughput, fast.W, fast.Wq) == (2 * q.throughput, q.W / 2, q.Wq / 2)


@pytest.mark.parametrize("places", range(8))
def test_room_turns_lost_customers_into_waiting_ones(places):
    q, larger = office(places=places), office(places=places + 1)
    assert larger.blocking < q.blocking
    assert larger.Wq > q.Wq


@pytest.mark.parametrize(
    ("mu", "places", "percent", "seconds"), [(3, 3, 7.6, 20), (3, 5, 3.1, 28), (3.6, 3, 4.5, 14)]
)
def test_the_postmasters_options(mu, places, percent, seconds):
    q = office(mu=mu, places=places)
    assert (round(float(100 * q.blocking), 1), round(60 * q.Wq)) == (percent, seconds)


def test_the_van_pool_is_a_line_with_other_cuts():
    lam, mu = 1, Fraction(1, 2)
    pi = sj.CTMC.birth_death([lam] * 3, [mu, 2 * mu, 3 * mu]).steady_state(exact=True)
    assert all(lam * pi[n] == (n + 1) * mu * pi[n + 1] for n in range(3))
    assert lam * pi[1] != mu * pi[2]


def test_the_office_looks_the_same_run_backwards():
    pairs = np.array(PI, dtype=float)[:, None] * OFFICE.transition_matrix(0.7)
    assert pairs == pytest.approx(pairs.T)


def test_the_flows_across_the_gaps():
    pi = list(OFFICE.steady_state(exact=True).values())
    flows = [2 * p for p in pi[:-1]]
    assert flows == [3 * p for p in pi[1:]] and round(float(flows[1]), 3) == 0.512
    assert list(IN_SYMBOLS.at(lam=3, mu=3).steady_state().values()) == pytest.approx([0.2] * 5)
