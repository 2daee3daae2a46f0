"""The figures of chapter 12, Markov chain Monte Carlo."""

import math
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from scipy import integrate, stats
from tests.course.reading import Chapter

import sojourn as sj

CHAPTER = Chapter.numbered(12)
WEIGHTS = list(CHAPTER.defined("weights").values())
RING = sj.DTMC.from_matrix([[0.5, 0.5, 0], [0, 0.5, 0.5], [0.5, 0, 0.5]])
humps = CHAPTER.defined("humps", exp=math.exp)
sampler = CHAPTER.defined("sample", np=np, metropolis=CHAPTER.defined("metropolis", np=np))


def five_states(weights=WEIGHTS):
    P = np.full((5, 5), Fraction(0))
    for i in range(5):
        for j in {i - 1, i + 1} & set(range(5)):
            P[i, j] = Fraction(1, 2) * min(1, Fraction(weights[j], weights[i]))
        P[i, i] = 1 - P[i].sum()
    return P


def sample(size, seed, start=0.0):
    return sampler(humps, start, size, 2000, seed)


@cache
def accepted(size):
    return np.mean([np.diff(sample(size, seed)) != 0 for seed in range(21)])


def crossings(middle):
    """The mean number each way in 5,000 steps, with this weight in the valley."""
    chain = sj.DTMC.from_matrix(five_states([1, 4, middle, 1, 2]))
    return 5000 * chain.steady_state()[1] * chain.arrows[1, 2]


def above_1(customers, minutes):
    return stats.gamma.sf(1, customers + 1, scale=1 / (minutes + 1.5))


def test_metropolis_has_the_target_as_its_steady_state():
    P = five_states()
    flows = np.array(WEIGHTS)[:, None] * P
    assert (flows == flows.T).all()
    chain = sj.DTMC.from_matrix(P)
    assert [10 * p for p in chain.steady_state(exact=True).values()] == WEIGHTS
    assert chain.period() == 1


def test_a_deep_valley_is_seldom_crossed():
    P = five_states()
    assert (P[1, 2], P[2, 1]) == (0.25, 0.5) and set(P.diagonal().argsort()[-2:]) == {1, 4}
    spreads = []
    for middle, expected in ((2, 500), (Fraction(1, 50), 6)):
        chain = sj.DTMC.from_matrix(five_states([1, 4, middle, 1, 2]))
        assert round(crossings(middle)) == expected
        runs = [sj.simulate(chain, 5000, start=0, seed=seed) for seed in range(40)]
        left = np.array([np.array(run.states) < 2 for run in runs])
        seen = (left[:, :-1] & ~left[:, 1:]).sum(axis=1)
        assert seen.mean() == pytest.approx(expected, rel=0.2)
        spreads.append(left.mean(axis=1).std())
    assert spreads[0] < 0.04 and spreads[1] > 0.12


def test_dropping_the_repeats_gives_another_distribution():
    moves = five_states().astype(float)
    np.fill_diagonal(moves, 0)
    pi = sj.DTMC.from_matrix(moves / moves.sum(axis=1, keepdims=True)).steady_state()
    assert np.asarray(pi) == pytest.approx([0.1, 0.3, 0.3, 0.2, 0.1])


def test_a_ring_is_steady_without_detailed_balance():
    flows = np.asarray(RING.steady_state())[:, None] * RING.matrix()
    assert [flows[0, 1], flows[1, 0]] == pytest.approx([1 / 6, 0])


@pytest.mark.parametrize(
    ("size", "low", "high"), [(0.1, 0.9, 0.95), (2.5, 0.31, 0.35), (20, 0.045, 0.055)]
)
def test_share_accepted(size, low, high):
    assert low < accepted(size) < high


def test_small_steps_can_miss_a_hump_and_descend_slowly():
    runs = [sample(0.1, seed) for seed in range(21)]
    assert any(xs.min() > -0.5 or xs.max() < 0.5 for xs in runs)
    assert sample(0.1, seed=1, start=5.0)[:50].min() > 2.5


def test_effective_sample_size_from_a_chain_on_a_fine_grid():
    x = np.linspace(-3, 3, 301)
    w = np.array([humps(value) for value in x])
    P = 0.02 * stats.norm.pdf(x - x[:, None], scale=2.5) * np.minimum(1, w / w[:, None])
    P += np.diag(1 - P.sum(axis=1))
    pi = np.asarray(sj.DTMC.from_matrix(P).steady_state())
    assert pi == pytest.approx(w / w.sum(), abs=1e-12)
    assert pi @ x**2 == pytest.approx(1.735, abs=5e-4)

    def effective(thinning):
        f, step = x - pi @ x, np.linalg.matrix_power(P, thinning)
        summed = np.linalg.solve(np.eye(len(x)) - step + pi, f)
        return 2000 / thinning / (2 * (pi @ (f * summed)) / (pi @ f**2) - 1)

    assert effective(1) == pytest.approx(200, rel=0.25)
    assert effective(1) > effective(10) > effective(50)


def test_the_posterior_under_each_prior():
    def chance(prior):
        def weight(lam):
            return prior.pdf(lam) * stats.poisson.pmf(18, 20 * lam)

        return integrate.quad(weight, 1, 5)[0] / integrate.quad(weight, 0, 5)[0]

    assert chance(stats.expon(scale=1 / 1.5)) == pytest.approx(above_1(18, 20))
    assert above_1(18, 20) == pytest.approx(CHAPTER.output("exact chance (%): #") / 100, abs=5e-5)
    informed = chance(stats.lognorm(0.5, scale=1 / 1.5))
    assert informed == pytest.approx(CHAPTER.output("# (quadrature)"), abs=5e-4)


def test_hastings_corrects_for_unequal_proposals():
    w = np.array(WEIGHTS)
    c = np.random.default_rng(1).dirichlet(np.ones(5), size=5)
    P = c * np.minimum(1, (w * c.T) / (w[:, None] * c))
    P += np.diag(1 - P.sum(axis=1))
    flows = w[:, None] * P
    assert flows == pytest.approx(flows.T)
    assert np.asarray(sj.DTMC.from_matrix(P).steady_state()) == pytest.approx(w / 10)
