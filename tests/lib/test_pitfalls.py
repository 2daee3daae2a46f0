"""Small inputs that are easy to get wrong, and a beginner's slips."""

import math
import warnings
from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest
import sympy
from numpy.testing import assert_allclose
from scipy import sparse

import sojourn as sj


def from_pairs(rows):
    return sj.DTMC(dict(np.ndenumerate(rows)))


def from_rule(rows):
    return sj.DTMC.from_rule(0, lambda i: enumerate(rows[i]))


every_route = pytest.mark.parametrize(
    "build",
    [
        sj.DTMC.from_matrix,
        lambda rows: sj.DTMC.from_matrix(np.array(rows)),
        lambda rows: sj.DTMC.from_matrix(sparse.csr_array(rows)),
        lambda rows: sj.DTMC.from_matrix(pd.DataFrame(rows)),
        from_pairs,
        from_rule,
    ],
    ids=["lists", "array", "sparse", "frame", "pairs", "rule"],
)


@every_route
def test_tiny_probabilities_keep_their_digits(build):
    e = 1e-9
    rows = [[1 - e, e, 0, 0], [0.5, 0.5 - e, e, 0], [0, 0.5, 0.5 - e, e], [0, 0, 0.5, 0.5]]
    weights = np.array([1, 2 * e, 4 * e**2, 8 * e**3])
    for exact in (False, True):
        pi = np.asarray(build(rows).steady_state(exact), float)
        assert_allclose(pi, weights / weights.sum(), rtol=1e-12)


def test_two_closed_classes_are_named():
    chain = sj.DTMC.from_matrix([[1, 0, 0], [0.25, 0.25, 0.5], [0, 0, 1]])
    for exact in (False, True):
        with pytest.raises(sj.ModelError, match=r"\{0\} and \{2\}"):
            chain.steady_state(exact)
    with pytest.raises(sj.ModelError, match="cannot reach"):
        sj.derive(chain)
    for t in (math.inf, 10**9):
        assert_allclose(np.asarray(chain.distribution(t, 1)), [1 / 3, 0, 2 / 3], atol=1e-15)


@every_route
def test_transient_states_get_nothing(build):
    assert dict(build([[0.5, 0.5], [0, 1]]).steady_state()) == {0: 0, 1: 1}


@every_route
def test_float_sums_pass_without_a_word(build):
    with warnings.catch_warnings(action="error"):
        assert build([[0.7, 0.2, 0.1]] * 3).steady_state(exact=True)[0] == F(7, 10)


@every_route
def test_rounded_rows_are_rescaled_up_to_two_hundredths(build):
    with pytest.warns(sj.ModelWarning, match="row 0 sums to 1.02"):
        assert build([[0.51, 0.51], [0.25, 0.75]]).matrix()[0, 0] == 0.5
    with pytest.raises(sj.ModelError, match="Row 0 sums to 1.03"):
        build([[0.52, 0.51], [0.25, 0.75]])


@every_route
def test_a_transposed_matrix_is_recognised(build):
    with pytest.raises(sj.ModelError, match="transpose"):
        build([[0.9, 0.5], [0.1, 0.5]])


def test_a_state_with_no_way_out():
    chain = sj.CTMC.from_matrix([[-3, 1, 2], [4, -5, 1], [0, 0, 0]])
    assert chain.jump_chain().matrix()[2].tolist() == [0, 0, 1]
    assert list(chain.hitting_time(2, exact=True).values()) == [F(6, 11), F(7, 11), 0]
    assert chain.hitting_time(0)[2] == math.inf


def test_hitting_probabilities_keep_their_digits():
    e = 1e-13
    chain = sj.DTMC.from_matrix([[1 - 4 * e, e, 3 * e], [0, 1, 0], [0, 0, 1]])
    assert chain.hitting_probability(1)[0] == pytest.approx(0.25, rel=1e-14)


def test_two_hundred_servers():
    assert sj.Queue(180, 1, 200, waiting_places=0).blocking == pytest.approx(0.0103249952050, 1e-11)
    assert sj.Queue(180, 1, 200).p_wait == pytest.approx(0.0944712181776, 1e-11)


def test_an_infinite_sum_is_not_cut_short():
    assert pytest.approx(99, 1e-13) == sj.Queue(0.99, 1).L
    for births in (0.99, lambda n: 0.99):
        assert sj.BirthDeath(births, 1).steady_state().mean() == pytest.approx(99, 1e-12)


def test_load_of_one_with_limited_room():
    queue = sj.Queue(3, 3, capacity=4, exact=True)
    assert (queue.probability(3), queue.L, queue.W) == (F(1, 5), 2, F(5, 6))


def test_labels_keep_their_order():
    rows, names = [[0.5, 0.5, 0], [0.25, 0.5, 0.25], [0, 1, 0]], ["low", "mid", "high"]
    shuffled = pd.DataFrame(rows, names, names)[sorted(names)]
    for chain in (
        sj.DTMC.from_matrix(rows, names),
        sj.DTMC.from_matrix(shuffled),
    ):
        assert list(chain.steady_state(True).items()) == [
            ("low", F(2, 7)),
            ("mid", F(4, 7)),
            ("high", F(1, 7)),
        ]


def test_a_symbol_is_known_by_its_name_and_not_by_how_it_prints():
    rate = sympy.Dummy("lam")
    chain = sj.CTMC({(0, 1): rate, (1, 0): "2λ"})
    assert chain.parameters == ("lambda",) and chain.steady_state()[0] == F(2, 3)


def test_one_state():
    for chain in (sj.CTMC({}, ["only"]), sj.DTMC({("only", "only"): 1})):
        assert chain.steady_state()["only"] == chain.distribution(3, "only")["only"] == 1
        assert sj.derive(chain).solution == {"only": 1}
        assert "only" in sj.draw(chain).alt


P, Q = [[0.9, 0.1], [0.5, 0.5]], [[-1, 1], [2, -2]]
lamp = sj.CTMC({("on", "off"): 1, ("off", "on"): 2})
coin = sj.DTMC.from_matrix(P)
steps = sj.CTMC({(i, i + 1): "a+b" for i in range(5)})


def complete(n, weight):
    return sj.CTMC({(i, j): weight(i, j) for i in range(n) for j in range(n) if i != j})


SLIPS = {
    "Use sj.DTMC": lambda: sj.CTMC.from_matrix(P),
    "Use sj.CTMC": lambda: sj.DTMC.from_matrix(Q),
    "columns sum to 0.*transpose": lambda: sj.CTMC.from_matrix(np.transpose(Q)),
    "λ ≥ μ": lambda: sj.Queue(5, 4).Wq,
    "since λ ≥ μ": lambda: sj.derive(sj.Queue(4, 4)),
    "λ ≥ 3μ": lambda: sj.Queue(0.3, 0.1, 3).L,
    "no steady state.*transient": lambda: sj.BirthDeath(5, 4).steady_state(),
    "'a' to 'b' is -1.*negative": lambda: sj.CTMC({("a", "b"): -1}),
    "'a' to 'b' is nan": lambda: sj.CTMC({("a", "b"): math.nan}),
    "0 to 1 is nan": lambda: sj.CTMC.from_matrix(np.array([[-1, np.nan], [1, -1]])),
    "0 to 1 is -mu": lambda: sj.CTMC({(0, 1): "-mu"}),
    "Row 1 has 1 entries": lambda: sj.DTMC.from_matrix([[0.5, 0.5], [1]]),
    "to itself": lambda: sj.CTMC({(0, 0): 1, (0, 1): 1}),
    "listed twice": lambda: sj.DTMC.from_matrix(P, "aa"),
    "use from_matrix": lambda: sj.DTMC(P),
    "no states": lambda: sj.CTMC({}),
    "2 birth rates and 1 death": lambda: sj.CTMC.birth_death([1, 1], [1]),
    "no state 'of'. Did you mean 'off'": lambda: lamp.hitting_time("of"),
    "no state 'onn'": lambda: lamp.steady_state()["onn"],
    "time is -1": lambda: lamp.distribution(-1, "on"),
    "steps is 1.5": lambda: coin.transition_matrix(1.5),
    "sum to 0.5": lambda: coin.distribution(1, {0: 0.5}),
    "servers is 0": lambda: sj.Queue(1, 2, servers=0),
    "service rate is 0": lambda: sj.Queue(1, 0),
    "arrival rate is nan": lambda: sj.Queue(math.nan, 1),
    "not both": lambda: sj.Queue(1, 2, capacity=4, waiting_places=3),
    "less than the 3 servers": lambda: sj.Queue(1, 2, 3, capacity=2),
    "has no mean": lambda: lamp.steady_state().mean(),
    "No rate is named 'mu'": lambda: sj.CTMC({(0, 1): "λ"}).at(mu=1),
    "no method 'cut'": lambda: sj.derive(lamp, "cut"),
    "both sides": lambda: sj.cut(lamp, ["on", "off"]),
    "Expected a chain": lambda: sj.draw(P),
    "write 1-p in its place": lambda: sj.DTMC.from_matrix([["p", "q"], ["q", "p"]]),
    "write 1-b-a in its place": lambda: sj.DTMC.from_matrix([[*"abc"], [1, 0, 0], [1, 0, 0]]),
    "diagonal entry must be -a": lambda: sj.CTMC.from_matrix([["-b", "a"], ["b", "-b"]]),
    "root. Give numbers for the named rates": lambda: steps.distribution(1, 0),
    "root. Give a number for the time\\.": lambda: complete(7, max).distribution("t", 0),
    "root. Leave out exact=True": lambda: complete(7, max).distribution(1, 0, exact=True),
    r"Ask queue.chain\(\).truncated": lambda: sj.Queue(2, 3).hitting_time(3),
    r"Ask chain.truncated\(last\).classes": lambda: sj.BirthDeath(2, 3).classes(),
    "Ask it of a chain in continuous time": lambda: coin.exit_rates(),
    "Did you mean steady_state": lambda: coin.steadystate(),
}
LIMITS = {
    "100,000 states and is still going": lambda: sj.CTMC.from_rule(0, lambda n: [(n + 1, 1)]),
    "still going": lambda: sj.CTMC.from_rule("a", lambda s: [(s + s, 1)]),
    "never stops yielding": lambda: sj.CTMC.from_rule(0, lambda n: iter(lambda: (1, 1), None)),
    "exact answer.*too long": lambda: complete(
        150, lambda i, j: 1 / (i + j + math.pi)
    ).steady_state(True),
    "in symbols.*too long": lambda: complete(8, "r{}x{}".format).steady_state(),
    "too long to read; the limit is 20": lambda: sj.derive(sj.Queue(1, 2, capacity=30)),
    "could not be read; the limit is 40": lambda: sj.draw(complete(30, lambda i, j: 1)),
    "power must be a whole number up to 100": lambda: sj.CTMC({(0, 1): "9**9**9"}),
    "too large": lambda: sj.CTMC({(0, 1): "((a+b+c+d)^99)^99"}),
    "exact answer for 1,000,000 customers": lambda: sj.Queue(2, 3, capacity=10**6, exact=True).W,
    "for 1,000,000,000 customers": lambda: sj.Queue(2, 3, exact=True).probability(10**9),
    "exact answer for state": lambda: sj.BirthDeath(2, 3).steady_state(True)[10**7],
    "too far out": lambda: sj.cut(sj.Queue(2, 3), [10**8]),
    "10,000 servers": lambda: sj.draw(sj.Queue(2, 3, 10**6)),
    "In symbols.*too long to read": lambda: sj.derive(
        sj.CTMC({(i, (i + k) % 20): "λμ"[k % 2] for i in range(20) for k in (1, 4)})
    ),
    "limit is 5,000,000": lambda: sj.Queue(1, 2, capacity=10**9),
}


@pytest.mark.parametrize("message", SLIPS | LIMITS)
def test_refused_with_the_cause(message):
    with pytest.raises(sj.ModelError, match=message):
        (SLIPS | LIMITS)[message]()


def test_a_missing_question_is_still_a_missing_attribute():
    assert not hasattr(lamp, "Wq")
