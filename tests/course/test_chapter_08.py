"""The figures in chapter 8: the antenna, lumping, and Erlang's formula."""

import heapq
from fractions import Fraction
from itertools import count

import numpy as np
import pytest
from scipy.linalg import expm

import sojourn as sj

COUNTING = sj.CTMC.birth_death(["λ"] * 6, [f"{n}μ" for n in range(1, 7)])
ANTENNA = COUNTING.at(lam=2, mu=0.5)
FULL = (1,) * 6


def detailed(lam=2, mu=0.5, first_mu=None, at_random=False):
    def moves(state):
        free = [i for i, busy in enumerate(state) if not busy]
        for i, busy in enumerate(state):
            after = (*state[:i], 1 - busy, *state[i + 1 :])
            if busy:
                yield after, first_mu if first_mu and i == 0 else mu
            elif at_random:
                yield after, f"{lam}/{len(free)}"
            elif i == free[0]:
                yield after, lam

    return sj.CTMC.from_rule((0,) * 6, moves)


def lost(k, a):
    return sj.CTMC.birth_death([a] * k, range(1, k + 1)).steady_state()[k]


def test_tuples_and_counts_agree():
    chain = detailed()
    assert (len(chain.states), len(ANTENNA.states)) == (64, 7)
    assert chain.steady_state(exact=True)[FULL] == Fraction(256, 2185)
    assert ANTENNA.steady_state(exact=True)[6] == Fraction(256, 2185)


@pytest.mark.parametrize("at_random", [False, True])
def test_either_choice_of_frequency_lumps_to_the_count(at_random):
    assert detailed("λ", "μ", at_random=at_random).lump(sum) == COUNTING


def test_the_generator():
    Q = COUNTING.matrix()
    lam, mu = sorted(Q.free_symbols, key=str)
    assert list(Q.diagonal(1)) == [lam] * 6
    assert list(Q.diagonal(-1)) == [n * mu for n in range(1, 7)]
    assert list(Q.diagonal()) == [-lam - n * mu for n in range(6)] + [-6 * mu]


def test_open_and_full_is_refused():
    with pytest.raises(sj.ModelError, match="0 and 5 both become 'open'"):
        COUNTING.lump(lambda n: "full" if n == 6 else "open")


def time_left_open(age):
    to_full = np.asarray(ANTENNA.hitting_time(6))[:6]
    still_open = expm(age * ANTENNA.matrix()[:6, :6])[5]
    return still_open @ to_full / still_open.sum()


def test_an_open_spell_remembers_its_age():
    assert round(time_left_open(0), 1) == 2.5
    assert round(time_left_open(4)) == 5


def test_a_noisy_frequency_must_be_kept_apart():
    noisy = detailed(first_mu=2)
    with pytest.raises(sj.ModelError, match=r"\(1, 0, 0, 0, 0, 0\) and \(0, 1, 0, 0, 0, 0\)"):
        noisy.lump(sum)
    assert len(noisy.lump(lambda s: (s[0], sum(s[1:]))).states) == 12


@pytest.mark.parametrize("c", [0.25, 0.75, 1, 1.25, 4, 8])
@pytest.mark.parametrize("t", [0.1, 0.5, 2])
def test_two_starts_with_five_busy(c, t):
    chain = detailed(first_mu=0.5 * c)
    first_free = chain.distribution(t, (0, 1, 1, 1, 1, 1))[FULL]
    last_free = chain.distribution(t, (1, 1, 1, 1, 1, 0))[FULL]
    assert np.sign(round(first_free - last_free, 10)) == np.sign(c - 1)


@pytest.mark.parametrize(("a", "needed", "utilisation"), [(4, 10, 0.40), (40, 53, 0.75)])
def test_frequencies_needed(a, needed, utilisation):
    assert next(k for k in count(1) if lost(k, a) < 0.01) == needed
    assert round(a * (1 - lost(needed, a)) / needed, 2) == utilisation


@pytest.mark.parametrize(("k", "a", "percent"), [(9, 4, 1.33), (10, 4, 0.53), (10, 5, 1.84)])
def test_losses(k, a, percent):
    assert round(100 * lost(k, a), 2) == percent
    assert 1 / lost(k, a) == pytest.approx(1 + k / a / lost(k - 1, a))
    queue = sj.Queue(arrival=a, service=1, servers=k, waiting_places=0)
    assert queue.blocking == pytest.approx(lost(k, a))


@pytest.mark.parametrize("equal", [False, True])
def test_more_runs_hold_erlangs_value_whatever_the_lengths(equal):
    def share_lost(rng):
        lengths = [2] * 10_000 if equal else rng.exponential(2, 10_000).tolist()
        arrivals = rng.exponential(1 / 2, 10_000).cumsum().tolist()
        free_at, refused = [0.0] * 6, 0
        for now, length in zip(arrivals, lengths, strict=True):
            if free_at[0] > now:
                refused += 1
            else:
                heapq.heapreplace(free_at, now + length)
        return refused / 10_000

    estimate = sj.replicate(share_lost, runs=200, seed=1)
    assert estimate.low < 256 / 2185 < estimate.high
