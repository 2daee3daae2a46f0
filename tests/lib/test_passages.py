"""Rewards, passages and stays, each against another route: paths, matrices or simulated runs."""

import math
from fractions import Fraction as F
from itertools import product

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from tests.chains import RATES, A, B, any_chain, irreducible

import sojourn as sj


def test_the_textbook_answers():
    assert B.hitting_time(3, exact=True, if_reached=True)[1] == F(50, 19)
    assert B.total_reward({1: 1, 2: 3}, [0, 3], exact=True)[1] == F(55, 19)
    assert A.first_passage(2, 0, 3, exact=True) == [0, F(1, 8), F(1, 8)]
    assert A.jump_chain().distribution(1, 1, exact=True) == {0: F(1, 2), 1: 0, 2: F(1, 2)}
    assert sj.Queue(2, 3).steady_state(exact=True).probability(lambda n: n > 3) == F(16, 81)


@given(any_chain(4, continuous=False), st.data())
def test_a_first_passage_is_the_sum_over_its_paths(chain, data):
    start, target = (data.draw(st.sampled_from(chain.states)) for _ in range(2))
    others, weights = [s for s in chain.states if s != target], chain.arrows

    def chance(between):
        path = [start, *between, target]
        return math.prod(weights.get(pair, 0) for pair in zip(path, path[1:], strict=False))

    expected = [sum(map(chance, product(others, repeat=n))) for n in range(4)]
    assert chain.first_passage(target, start, 4, exact=True) == expected
    assert chain.first_passage(target, start, 4) == pytest.approx(list(map(float, expected)))


@given(any_chain(5), st.data())
def test_a_time_given_how_it_ends_is_the_slope_of_a_discounted_chance(chain, data):
    """With a discount at the rate s, the chance of arriving falls by s E[T; it arrives]."""
    target, s = data.draw(st.sampled_from(chain.states)), sympy.Rational(1, 10**30)
    k, M = chain.states.index(target), chain.matrix(exact=True)
    eye = sympy.eye(M.rows)

    def discounted(s):
        system = s * eye - M if chain.continuous else (1 + s) * eye - M
        system[k, :] = eye[k, :]
        return system.LUsolve(eye[:, k])

    one, two = discounted(s), discounted(2 * s)
    floats, exact = (chain.hitting_time(target, e, if_reached=True) for e in (False, True))
    for i, state in enumerate(chain.states):
        expected = float((one[i] - two[i]) / s / one[i]) if one[i] else math.nan
        assert [floats[state], float(exact[state])] == pytest.approx([expected] * 2, nan_ok=True)


@given(irreducible(5), st.data())
def test_a_reward_is_the_time_in_each_state_times_what_it_earns(chain, data):
    target, start = chain.states[:2]
    keys = st.sampled_from([*chain.states, *chain.arrows])
    reward = data.draw(st.dictionaries(keys, st.integers(-5, 9), min_size=1))
    stopped = {(i, j): w for (i, j), w in chain.arrows.items() if i != target}
    stopped |= {} if chain.continuous else {(target, target): 1}
    spent = type(chain)(stopped, chain.states).time_spent(start, exact=True)
    expected = sum(
        r * (spent.get(key, 0) if key in chain.states else spent.get(key[0], 0) * chain.arrows[key])
        for key, r in reward.items()
    )
    assert chain.total_reward(reward, target, exact=True)[start] == expected
    assert chain.total_reward(reward, target)[start] == pytest.approx(float(expected), abs=1e-9)


def test_a_reward_that_may_never_end():
    assert B.total_reward({1: 1}, 3, exact=True)[1] == F(25, 19)  # nothing is earned in the trap
    assert (B.total_reward({0: 1}, 3)[1], B.total_reward({0: -1, 1: 5}, 3)[1]) == (
        math.inf,
        -math.inf,
    )
    with pytest.raises(sj.ModelError, match="gain and lose"):
        B.total_reward({0: 1, 3: -1}, 2)
    with pytest.raises(sj.ModelError, match="no arrow"):
        B.total_reward({(1, 3): 1}, 3)


@given(any_chain(5, continuous=False))
def test_the_next_different_state_is_the_first_that_is_hit(chain):
    jumps = chain.jump_chain()
    for (i, j), share in jumps.arrows.items():
        avoid = [s for s in chain.states if s not in (i, j)]
        assert share == chain.hitting_probability(j, avoid=avoid, exact=True)[i]


@given(RATES, RATES, st.integers(1, 3), st.integers(0, 3))
def test_littles_law_on_a_queues_chain_gives_its_stay(lam, mu, servers, places):
    queue = sj.Queue(lam, mu, servers, waiting_places=places, exact=True)
    assert queue.chain().mean_stay(exact=True) == queue.W
    assert queue.chain().mean_stay() == pytest.approx(float(queue.W))


def test_a_stay_with_batches_or_with_newcomers_who_push_others_out():
    pairs = sj.CTMC({(0, 2): 1, (2, 1): 4, (1, 0): 4})  # one stays for a service, and one for two
    assert pairs.mean_stay(exact=True) == F(3, 8)
    ousting = sj.CTMC(
        {("off", "a"): 2, ("a", "b"): 2, ("b", "a"): 2, ("a", "off"): 3, ("b", "off"): 3}
    )
    inside, arrivals = {"a": 1, "b": 1}, [("off", "a"), ("a", "b"), ("b", "a")]
    assert ousting.mean_stay(inside, arrivals, exact=True) == F(1, 5)
    with pytest.raises(sj.ModelError, match="rises along"):
        ousting.mean_stay(inside, arrivals[1:])


@pytest.mark.parametrize("servers, places", [(1, None), (3, None), (2, 3), (2, 0)])
def test_a_percentile_of_the_stay_matches_customers_served_one_by_one(servers, places):
    rng, free, leaving, stays = np.random.default_rng(servers), [0.0] * servers, [], []
    for now in rng.exponential(1 / (0.6 * servers), 40_000).cumsum():
        leaving = [t for t in leaving if t > now]
        if places is None or len(leaving) < servers + places:
            free[0] = max(now, free[0]) + rng.exponential()
            leaving.append(free[0])
            stays.append(free[0] - now)
            free.sort()
    queue = sj.Queue(0.6 * servers, 1, servers, waiting_places=places)
    t = queue.stay_percentile(0.9)
    assert queue.p_stay_over(t) == pytest.approx(0.1, rel=1e-10)
    assert np.mean(np.array(stays) > t) == pytest.approx(0.1, abs=0.012)
