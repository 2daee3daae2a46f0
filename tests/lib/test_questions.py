"""Paths, return times, time spent, formulas in time, reversibility and networkx."""

import math
from fractions import Fraction as F
from itertools import product

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, sparse
from tests.chains import A, B, C, any_chain, irreducible

import sojourn as sj


def floats(values):
    return np.asarray(values, dtype=float)


STARTS = [
    [0.7, 0.2, 0.1],
    (0.7, "1/5", F(1, 10)),
    np.array([[0.7, 0.2, 0.1]]),
    pd.Series({2: 0.1, 1: 0.2, 0: 0.7}),
    sympy.Matrix([7, 2, 1]) / 10,
]


@pytest.mark.parametrize("start", STARTS, ids=lambda start: type(start).__name__)
def test_a_start_in_the_order_of_the_states(start):
    assert list(A.distribution(1, start, exact=True).values()) == [F(2, 5), F(29, 60), F(7, 60)]
    assert A.distribution(1, start)[0] == pytest.approx(0.4)


def test_a_tuple_is_a_state_where_states_are_tuples():
    chain = sj.CTMC({((0, 1), (1, 1)): 1})
    assert chain.distribution(0, (0, 1))[0, 1] == 1
    with pytest.raises(sj.ModelError, match=r"no state \(1, 0\)"):
        chain.distribution(0, (1, 0))


@given(any_chain(3, continuous=False), st.data())
def test_a_path_with_gaps_is_the_sum_of_the_whole_paths(chain, data):
    a, b = (data.draw(st.sampled_from(chain.states)) for _ in range(2))
    start = [F(1, len(chain.states))] * len(chain.states)
    whole = [[i, a, j, b] for i, j in product(chain.states, repeat=2)]
    total = sum(chain.path_probability(path, start, exact=True) for path in whole)
    assert chain.path_probability({3: b, 1: a}, start, exact=True) == total
    assert chain.path_probability({3: b, 1: a}, start) == pytest.approx(float(total))


def test_a_path_in_continuous_time():
    P, Q = linalg.expm, C.matrix()
    assert C.path_probability({0.1: 1, 0.3: 0}, 0) == pytest.approx(
        P(0.1 * Q)[0, 1] * P(0.2 * Q)[1, 0]
    )
    assert C.path_probability({0.5: 1}) == pytest.approx(P(0.5 * Q)[1, 1])


@given(any_chain(), st.data())
def test_a_return_time_is_one_step_and_a_hitting_time(chain, data):
    state = data.draw(st.sampled_from(chain.states))
    moves = {j: w for (i, j), w in chain.arrows.items() if i == state}
    back = chain.hitting_time(state, exact=True)
    mean = (
        (1 + sum(w * back[j] for j, w in moves.items())) / sum(moves.values())
        if moves
        else sympy.oo
    )
    assert chain.return_time(state, exact=True) == mean
    assert chain.return_time(state) == pytest.approx(float(mean), rel=1e-12)


@given(any_chain(), st.data())
def test_time_spent_is_a_row_of_the_fundamental_matrix(chain, data):
    start, spent = data.draw(st.sampled_from(chain.states)), {}
    recurrent = [state for members in chain.closed_classes() for state in members]
    inside = [i for i, state in enumerate(chain.states) if state not in recurrent]
    if inside:
        block = chain.matrix(exact=True)[inside, inside]
        N = (-block if chain.continuous else sympy.eye(len(inside)) - block).inv()
        row = sympy.Matrix([[int(chain.states[i] == start) for i in inside]]) * N
        spent = {chain.states[i]: value for i, value in zip(inside, row, strict=True)}
    assert dict(chain.time_spent(start, exact=True)) == spent
    assert_allclose(floats(chain.time_spent(start)), floats(list(spent.values())), rtol=1e-12)
    assert sum(spent.values()) == chain.hitting_time(recurrent, exact=True)[start]


@given(any_chain(), st.data())
def test_avoiding_a_state_is_the_same_as_stopping_there(chain, data):
    target, *avoid = data.draw(st.permutations(chain.states))[:3]
    arrows = {ends: w for ends, w in chain.arrows.items() if ends[0] not in avoid}
    stopped = type(chain)(arrows | {(s, s): 1 for s in avoid if not chain.continuous}, chain.states)
    expected = stopped.hitting_probability(target, exact=True)
    assert chain.hitting_probability(target, avoid=avoid, exact=True) == expected
    assert_allclose(
        floats(chain.hitting_probability(target, avoid=avoid)), floats(expected), rtol=1e-12
    )


@settings(max_examples=60)
@given(any_chain(5, st.sampled_from([F(1), F(2)])))
def test_a_formula_gives_the_matrix_at_every_time(chain):
    try:
        formula = chain.transition_matrix("s")
    except sj.ModelError as refusal:
        assert len(chain.states) > 3 and "no short formula" in str(refusal)
        return
    assert not formula.has(sympy.I)
    for t in (0, 1, 2, 7):
        at_t = formula.xreplace({sympy.Symbol("s"): sympy.Integer(t)})
        assert_allclose(floats(at_t), chain.transition_matrix(t), atol=1e-12)


@given(irreducible(), st.booleans())
def test_reversibility_is_detailed_balance(chain, both_ways):
    if both_ways and chain.continuous:
        chain = sj.CTMC({(j, i): 1 for i, j in chain.arrows} | chain.arrows, chain.states)
    pi, arrows = chain.steady_state(exact=True), chain.arrows
    expected = all(pi[i] * w == pi[j] * arrows.get((j, i), 0) for (i, j), w in arrows.items())
    assert chain.is_reversible() is expected
    assert type(chain).from_matrix(chain.matrix()).is_reversible() is expected


def metropolis_rates():
    energy = np.random.default_rng(1).uniform(0, 600, 6)
    return {
        (i, j): math.exp(min(0, energy[i] - energy[j]))
        for i in range(6)
        for j in range(6)
        if i != j
    }


def test_reversibility_allows_for_rounding_and_no_more():
    rates = metropolis_rates()
    assert sj.CTMC(rates).is_reversible()
    assert not sj.CTMC(rates | {(0, 1): rates[0, 1] * (1 + 1e-8)}).is_reversible()


def test_reversibility_in_symbols_and_with_several_classes():
    ring = {(0, 1): "λ", (1, 2): "λ", (2, 0): "λ", (1, 0): "μ", (2, 1): "μ", (0, 2): "μ"}
    assert not sj.CTMC(ring).is_reversible() and sj.CTMC(ring).at(lam=2, mu=2).is_reversible()
    assert sj.CTMC(ring | {(2, 0): "μ^2/λ", (0, 2): "λ"}).is_reversible()
    assert B.is_reversible()
    with pytest.raises(sj.ModelError, match="some are not"):
        sj.CTMC(ring, [0, 1, 2, "alone"]).is_reversible()


def test_small_answers_keep_their_digits():
    n, (up, down) = 40, (F(1, 1000), 1)
    line = sj.CTMC.birth_death([up] * n, [down] * n)
    trap = sj.CTMC.birth_death([up] * n, [down] * (n - 1) + [0])
    assert line.return_time(n) == pytest.approx(float(line.return_time(n, exact=True)), rel=1e-12)
    assert_allclose(floats(trap.time_spent(0)), floats(trap.time_spent(0, exact=True)), rtol=1e-12)
    race = [line.hitting_probability(n, exact, avoid=0) for exact in (False, True)]
    assert_allclose(*map(floats, race), rtol=1e-12)


def test_a_large_chain_stays_sparse():
    n = 20_000
    steps = sparse.diags_array([np.ones(n), np.ones(n)], offsets=[-1, 1])
    walk = sj.DTMC.from_counts(steps)
    assert walk.is_reversible() and walk.return_time(0) == pytest.approx(2 * n)
    assert walk.hitting_probability(n, avoid=0)[500] == pytest.approx(500 / n)
    assert walk.path_probability({0: 9, 1: 8, 5: 8}) == pytest.approx(3 / 16)
    ends = sj.CTMC.birth_death([0] + [1] * (n - 1), [1] * (n - 1) + [0])
    assert ends.time_spent(500)[9000] == pytest.approx(500 * (n - 9000) / n)
    assert sj.DTMC.from_networkx(walk.to_networkx()) == walk


@given(any_chain())
def test_to_networkx_and_back(chain):
    graph = chain.to_networkx()
    back = type(chain).from_networkx(graph)
    assert nx.get_edge_attributes(graph, "weight") == chain.arrows == back.arrows
    assert back.states == chain.states


def test_other_kinds_of_graph():
    assert sj.CTMC.from_networkx(nx.Graph([(0, 1, {"weight": "2μ"})])).at(mu=1).arrows == {
        (0, 1): 2,
        (1, 0): 2,
    }
    twice = nx.MultiDiGraph([(0, 1, {"weight": 1}), (0, 1, {"weight": 2})])
    assert sj.CTMC.from_networkx(twice).arrows == {(0, 1): 3}


@pytest.mark.parametrize(
    "ask, cause",
    [
        (lambda: A.distribution(1, [0.5, 0.5]), "there are 3 states"),
        (lambda: A.distribution(1, [0.5, 0.4, 0]), "sum to 0.9"),
        (lambda: A.distribution(1, [1.5, -0.5, 0]), "0 or more"),
        (lambda: A.path_probability([]), "empty"),
        (lambda: A.path_probability("012"), "Give a list of states"),
        (lambda: A.path_probability({0.5: 1}), "whole number"),
        (lambda: A.path_probability({1: 1, "1": 2}), "same time twice"),
        (lambda: A.path_probability({"n+1": 1, "n": 2}), "first to last"),
        (lambda: C.path_probability([0, 1]), "needs its times"),
        (lambda: A.hitting_probability(1, avoid=1), "also to be avoided"),
        (lambda: A.steady_state().mean({0: 1}), "no value for 1, 2"),
        (lambda: sj.CTMC.from_networkx(nx.DiGraph([(0, 1, {"rate": 2})])), "called 'weight'"),
        (lambda: sj.CTMC.from_networkx({(0, 1): 2}), "networkx graph"),
        (lambda: sj.CTMC.birth_death([1e-9] * 50, [1] * 50).return_time(50), "no float"),
    ],
)
def test_bad_input_names_its_cause(ask, cause):
    with pytest.raises(sj.ModelError, match=cause):
        ask()
