"""The figures in chapter 4: the van pool, and the representative at Jungle.com."""

from fractions import Fraction

import numpy as np
import pytest

import sojourn as sj


def pool(lam=1, mu=0.5, vans=3):
    returns = [f"{k}μ" for k in range(1, vans + 1)]
    return sj.CTMC.birth_death(["λ"] * vans, returns).at(lam=lam, mu=mu)


def denied(lam=1, mu=0.5, vans=3):
    return pool(lam, mu, vans).steady_state(exact=True)[vans]


def test_the_generator_and_the_jump_chain():
    Q = [[-1, 1, 0, 0], [0.5, -1.5, 1, 0], [0, 1, -2, 1], [0, 0, 1.5, -1.5]]
    jumps = [[0, 1, 0, 0], [1 / 3, 0, 2 / 3, 0], [0, 0.5, 0, 0.5], [0, 0, 1, 0]]
    assert pool().matrix().tolist() == Q
    assert pool().jump_chain().matrix() == pytest.approx(np.array(jumps))


def test_counting_the_vans_available():
    available = sj.CTMC({(3 - i, 3 - j): rate for (i, j), rate in pool().arrows.items()})
    pi = available.steady_state(exact=True)
    assert available.arrows[0, 1] == Fraction(3, 2)
    assert 24 * available.hitting_time(1, exact=True)[0] == 16
    assert [pi[n] for n in range(4)] == [Fraction(n, 19) for n in (4, 6, 6, 3)]


def test_a_short_time_is_a_step_of_a_discrete_chain():
    dt = 1e-4
    step = np.eye(4) + pool().matrix() * dt
    assert pool().transition_matrix(dt) == pytest.approx(step, abs=5 * dt**2)


def test_the_steady_state():
    pi = pool().steady_state(exact=True)
    assert [pi[n] for n in range(4)] == [Fraction(n, 19) for n in (3, 6, 6, 4)]
    assert sj.derive(pool(), "balance").solution[3] == Fraction(4, 19)


def test_granted_loans_explain_the_vans_in_use():
    granted = 1 - denied()
    assert granted == Fraction(15, 19)
    assert pool().steady_state(exact=True).mean() == 2 * granted == Fraction(30, 19)


def test_one_return_rate_for_every_state_is_caught():
    wrong = sj.CTMC.birth_death([1] * 3, [0.5] * 3).steady_state()
    assert np.round([wrong[3], wrong.mean(), 2 * (1 - wrong[3])], 2).tolist() == [0.53, 2.27, 0.93]


def test_shares_of_time_are_not_shares_of_visits():
    chain = sj.CTMC({("e-mail", "call"): "1/5", ("call", "e-mail"): "1/2"})
    pi = chain.steady_state(exact=True)
    assert (pi["e-mail"], pi["call"]) == (Fraction(5, 7), Fraction(2, 7))
    assert chain.jump_chain().steady_state(exact=True)["call"] == Fraction(1, 2)


def test_the_dean_needs_five_vans():
    three, four, five = (denied(vans=vans) for vans in (3, 4, 5))
    assert (three, four, five) == (Fraction(4, 19), Fraction(2, 21), Fraction(4, 109))
    assert five < 0.05 < four < three / 2
    assert (round(float(four), 3), round(float(five), 4)) == (0.095, 0.0367)
    assert pool(vans=5).steady_state().mean() < 2


def test_shorter_loans_beat_a_fourth_van():
    assert denied(mu=1) == Fraction(1, 16) < denied(vans=4)


def test_two_colleges_gain_by_sharing():
    assert (round(100 * denied()), round(100 * denied(lam=2, vans=6))) == (21, 12)


def test_the_equation_that_was_not_used_is_a_check():
    pi = pool().steady_state(exact=True)
    assert [pi[n] / pi[0] for n in range(4)] == [1, 2, 2, Fraction(4, 3)]
    assert Fraction(3, 2) * pi[3] == 1 * pi[2] == Fraction(6, 19)


def test_the_search_agrees_with_erlangs_recursion():
    vans, lost = 0, 1
    while lost > 0.05:
        vans += 1
        lost = 2 * lost / (vans + 2 * lost)
    assert sj.find(lambda k: denied(vans=k), among=range(3, 10), at_most=0.05).answer == vans == 5
