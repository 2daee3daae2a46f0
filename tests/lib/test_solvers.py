"""Every digit of the steady state, and probabilities that stay probabilities."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, sparse
from tests.chains import exact_pi, in_series, irreducible, tandem

import sojourn as sj
from sojourn.solve import sparse as sparse_solver


def generator(rates):
    rates = rates - np.diag(rates.diagonal())
    return sj.CTMC.from_matrix(rates - np.diag(rates.sum(axis=1)))


@given(irreducible(most=8))
def test_floats_and_fractions_agree_with_an_independent_solver(chain):
    pi = exact_pi([[chain.arrows.get((i, j), 0) for j in chain.states] for i in chain.states])
    assert list(chain.steady_state(exact=True).values()) == pi
    assert_allclose(np.asarray(chain.steady_state()), np.array(pi, float), rtol=1e-13)


@given(irreducible(8, st.integers(-40, 0).map(lambda power: 10.0**power), continuous=True))
def test_rates_forty_orders_apart_keep_twelve_digits(chain):
    pi = np.array(exact_pi(chain.matrix().tolist()), float)
    assert_allclose(np.asarray(chain.steady_state()), pi, rtol=1e-12)


@pytest.mark.parametrize("n", [30, 161, 700])
@pytest.mark.parametrize("order", [1, -1])
def test_dense_is_right_down_to_1e_minus_300(n, order):
    # Symmetric flows divided by chosen weights give a chain whose π is those weights.
    flows = np.random.default_rng(n).random((n, n))
    weights = np.logspace(0, -299, n)[::order]
    rates = (flows + flows.T) * np.minimum.outer(weights, weights) / weights[:, None]
    assert_allclose(np.asarray(generator(rates).steady_state()), weights / weights.sum(), 1e-12)


@pytest.mark.parametrize("birth, death, last", [(1, 10, 299), (10, 1, 299), (9, 10, 6000)])
def test_birth_death_is_right_down_to_1e_minus_300(birth, death, last):
    pi = sj.CTMC.birth_death([birth] * last, [death] * last).steady_state()
    ratio = Fraction(birth, death)
    for n in (0, 1, last // 2, last):
        exact = ratio**n * (1 - ratio) / (1 - ratio ** (last + 1))
        assert pi[n] == pytest.approx(float(exact), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    "c, states, mean", [(5, 66, 5.679249959967679), (31, 2016, 31.81500388515128)]
)
def test_tandem_by_both_solvers(c, states, mean):
    chain = tandem(c)
    customers = [first + second for first, _, second in chain.states]
    by_lu = sparse_solver.steady_state(sparse.csr_array(chain.matrix()))
    assert len(chain.states) == states and by_lu.min() >= 0
    assert np.asarray(chain.steady_state()) @ customers == pytest.approx(mean, rel=1e-12)
    assert by_lu @ customers == pytest.approx(mean, rel=1e-11)


def test_tandem_whose_first_state_is_astronomically_unlikely():
    chain = tandem(255)
    pi = chain.steady_state()
    vector = np.asarray(pi)
    assert len(pi) == 130_816 and vector.min() >= 0 and pi[0, 1, 0] < 1e-300
    assert np.abs(vector @ chain.matrix()).sum() < 1e-10
    # The first queue never empties, so jobs leave at one for each mean service, 0.5 + 0.1 / 2.
    assert 4 * pi.probability(lambda state: state[2] > 0) == pytest.approx(1 / 0.55, rel=1e-10)


def test_sparse_agrees_with_the_product_form():
    pi = in_series(79, arrival=1, first=2, second=4).steady_state()
    for a, b in [(0, 0), (3, 2), (20, 10)]:
        assert pi[a, b] == pytest.approx(0.5 ** (a + 1) * 0.75 * 0.25**b, rel=1e-9, abs=0)


def test_a_large_chain_in_two_barely_linked_halves_is_right_or_refused():
    def moves(state):
        side, n = state
        yield (side, (n + 1) % 4000), 1
        yield (side, 7 * n % 4000), 1
        if n == 1:
            yield (1 - side, 1), 1e-14 * (1 + 2 * side)

    with pytest.raises(sj.ModelError, match="weakly linked"):
        sj.CTMC.from_rule((0, 0), moves).steady_state()


@given(irreducible(continuous=True), st.floats(0, 5))
def test_transient_agrees_with_scipy(chain, t):
    assert_allclose(chain.transition_matrix(t), linalg.expm(t * chain.matrix()), atol=1e-12)


@pytest.mark.parametrize("t", [1e-9, 1, 1e6, 1e12, 1e300])
def test_stiff_rates_stay_probabilities(t):
    chain = sj.CTMC({(0, 1): 1e9, (1, 0): 2e9, (1, 2): 1e-6, (2, 0): 1e-6})
    P = chain.transition_matrix(t)
    assert P.min() >= 0
    assert_allclose(P.sum(axis=1), 1, rtol=1e-14)
    if t >= 1:  # the fast pair is one state, left at a third of 1e-6
        assert P[0, 2] == pytest.approx(-math.expm1(-4e-6 / 3 * t) / 4, rel=1e-8)


def test_large_chain_in_time_agrees_with_scipy():
    chain = in_series(54)
    start = np.eye(1, len(chain.states))[0]
    expected = sparse.linalg.expm_multiply(3 * chain.matrix().T, start)
    assert_allclose(np.asarray(chain.distribution(3, (0, 0))), expected, atol=1e-12)


@given(irreducible(continuous=False))
def test_mean_return_time_is_one_over_pi(chain):
    home = chain.states[0]
    times = chain.hitting_time(home, exact=True)
    back = 1 + sum(p * times[j] for (i, j), p in chain.arrows.items() if i == home)
    assert back * chain.steady_state(exact=True)[home] == 1
    assert_allclose(np.asarray(chain.hitting_time(home)), np.asarray(times, float), rtol=1e-12)


def test_hitting_on_a_long_walk():
    n = 3000
    walk = sj.CTMC.birth_death([0] + [1] * (n - 1), [1] * (n - 1) + [0])
    assert walk.hitting_probability(n)[750] == pytest.approx(0.25)
    assert walk.hitting_time({0, n})[750] == pytest.approx(750 * 2250 / 2)
    assert walk.hitting_time(n)[750] == math.inf


@given(
    st.integers(1, 9), st.integers(1, 9), st.integers(1, 3), st.integers(0, 4), st.integers(0, 6)
)
def test_queue_measures_agree_with_their_chain(lam, mu, k, places, population):
    options = {"waiting_places": places, "population": population or None}
    queue, exact = (sj.Queue(lam, mu, k, **options, exact=e) for e in (False, True))
    pi = exact.chain().steady_state(exact=True)
    offered = pi.mean(lambda n: lam * (population - n if population else 1))
    assert pi.mean() == exact.L == exact.throughput * exact.W
    assert exact.Lq == pi.mean(lambda n: max(n - k, 0))
    assert exact.throughput == offered * (1 - exact.blocking)
    for name in ("L", "Lq", "W", "Wq", "p0", "throughput", "utilization", "blocking", "p_wait"):
        assert getattr(queue, name) == pytest.approx(float(getattr(exact, name)), rel=1e-12)


def test_births_too_small_for_a_float_are_not_a_last_state():
    pi = sj.BirthDeath(lambda n: 6 * 0.8**n, 3).steady_state()
    assert pi[5000] == 0 and pi[2] / pi[0] == pytest.approx(2 * 1.6)
