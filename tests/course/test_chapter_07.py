"""The figures in chapter 7: CPUs that share a memory."""

from fractions import Fraction

import numpy as np
import pytest
import sympy

import sojourn as sj

IN_SYMBOLS = sj.CTMC(
    {
        ("free", "A"): "λA",
        ("free", "B"): "λB",
        ("A", "free"): "μA",
        ("A", "A then B"): "λB",
        ("B", "free"): "μB",
        ("B", "B then A"): "λA",
        ("A then B", "B"): "μA",
        ("B then A", "A"): "μB",
    }
)
JOBS = {"free": 0, "A": 1, "B": 1, "A then B": 2, "B then A": 2}
PI = {state: Fraction(n, 101) for state, n in zip(JOBS, (7, 10, 17, 50, 17), strict=True)}


def cpus(lam_A=0.05, lam_B=0.1, mu_A=0.02, mu_B=0.05):
    return IN_SYMBOLS.at(lam_A=lam_A, lam_B=lam_B, mu_A=mu_A, mu_B=mu_B)


def trips(chain):
    """Counted as they are asked for, where the chapter counts them as they end."""
    pi = chain.steady_state()
    return sum(pi[i] * rate for (i, j), rate in chain.arrows.items() if JOBS[j] > JOBS[i])


def flux(chain, counts):
    """The total flux along the arrows from i to j for which `counts(i, j)` is true."""
    pi = chain.steady_state(exact=True)
    return sum(pi[i] * rate for (i, j), rate in chain.arrows.items() if counts(i, j))


def throughput(chain):
    return flux(chain, lambda i, j: JOBS[j] < JOBS[i])


def response(chain):
    return chain.steady_state(exact=True).mean(JOBS.get) / throughput(chain)


def machine(n):
    def moves(line):
        yield from (((*line, cpu), 0.05) for cpu in range(n) if cpu not in line)
        if line:
            yield line[1:], 0.2

    return sj.CTMC.from_rule((), moves)


def test_one_cpu():
    pi = sj.CTMC({("private", "memory"): "λ", ("memory", "private"): "μ"}).steady_state()
    lam, mu = sorted(pi["private"].free_symbols, key=str)
    assert sympy.cancel(pi["private"] - mu / (lam + mu)) == 0
    assert sympy.cancel(pi["memory"] - lam / (lam + mu)) == 0


@pytest.mark.parametrize("method", ["cuts", "balance", "matrix"])
def test_two_cpus(method):
    pi, derived = cpus().steady_state(exact=True), sj.derive(cpus(), method).solution
    assert {s: pi[s] for s in JOBS} == {s: derived[s] for s in JOBS} == PI


def test_transpose_replace_and_solve():
    Q = cpus().matrix()
    right, wrong = (np.linalg.solve([*A[:-1], [1] * 5], [0, 0, 0, 0, 1]) for A in (Q.T, Q))
    assert np.linalg.matrix_rank(Q) == 4
    assert right == pytest.approx([float(p) for p in PI.values()])
    assert wrong == pytest.approx([0.2] * 5)
    assert np.abs(wrong @ Q).max() > 0.01


def test_the_cut_around_a_in_the_memory():
    inside = {"A", "A then B"}
    out = flux(cpus(), lambda i, j: i in inside and j not in inside)
    back = flux(cpus(), lambda i, j: j in inside and i not in inside)
    assert 101 * out == 101 * back == Fraction("1.2")


def test_three_kinds_of_measure():
    pi = cpus().steady_state(exact=True)
    assert (1 - pi["free"], pi.mean(JOBS.get)) == (Fraction(94, 101), Fraction(161, 101))
    assert (throughput(cpus()), response(cpus())) == (Fraction(29, 1010), Fraction(1610, 29))


def test_requests_do_not_see_time_averages():
    waiting = flux(cpus(), lambda _, j: JOBS[j] == 2) / throughput(cpus())
    assert waiting == Fraction(37, 58)
    assert (round(100 * waiting), round(100 * (1 - PI["free"]))) == (64, 93)


def test_halving_the_longer_memory_time_helps_more():
    assert (round(response(cpus(mu_A=0.04))), round(response(cpus(mu_B=0.1)))) == (35, 42)
    assert throughput(cpus(mu_A=0.04)) > throughput(cpus(mu_B=0.1))
    assert max(PI, key=PI.get) == "A then B"


@pytest.mark.parametrize("lam_A", [0.06, 0.1, 0.2])
@pytest.mark.parametrize("lam_B", [0.11, 0.15, 0.2])
def test_faster_cpus_gain_almost_nothing(lam_A, lam_B):
    faster = cpus(lam_A, lam_B)
    assert abs(throughput(faster) / throughput(cpus()) - 1) < 0.06
    assert response(faster) > response(cpus())


@pytest.mark.parametrize("lam_A", [0.06, 0.1, 0.2])
def test_speeding_up_a_alone_lowers_the_throughput(lam_A):
    assert throughput(cpus(lam_A=lam_A)) < throughput(cpus())


def test_equal_cpus_give_equal_pairs():
    pi = cpus(0.05, 0.05, 0.02, 0.02).steady_state(exact=True)
    assert (pi["A"], pi["A then B"]) == (pi["B"], pi["B then A"])


def test_the_state_space_explodes():
    assert [len(machine(n).states) for n in range(1, 6)] == [2, 5, 16, 65, 326]


def test_four_equal_cpus():
    pi = machine(4).steady_state(exact=True)
    queue = sj.Queue(0.05, 0.2, population=4, exact=True)
    expected = [Fraction(n, 103) for n in (32, 32, 24, 12, 3)]
    assert [sum(p for line, p in pi.items() if len(line) == k) for k in range(5)] == expected
    assert [queue.probability(k) for k in range(5)] == expected
    assert (queue.W, round(queue.W)) == (Fraction(640, 71), 9)


def work(cpus):
    return sj.Queue(0.05, 0.2, population=cpus).throughput


def test_each_cpu_adds_less_than_the_last():
    done = np.array([work(n) for n in range(1, 13)])
    added = np.diff(done) / done[0]  # by the second CPU onwards
    assert added[:2].min() > 0.8 > added[2]
    assert added[7:].max() < 0.1
    assert done.max() < 0.2
