"""The figures and claims of chapter 2, the long run."""

import math
from fractions import Fraction

import numpy as np
import pytest

import sojourn as sj

SHORTCUT = sj.DTMC({("A", "B"): 1, ("B", "A"): 0.5, ("B", "C"): 0.5, ("C", "A"): 1})


def walk(p=0.4, goal=4):
    P = np.zeros((goal + 1, goal + 1))
    P[0, 0] = P[goal, goal] = 1
    for i in range(1, goal):
        P[i, i + 1], P[i, i - 1] = p, 1 - p
    return sj.DTMC.from_matrix(P)


def lamp(stick):
    return sj.DTMC.from_matrix([[stick, 1 - stick], [1 - stick, stick]], ["on", "off"])


@pytest.fixture
def weather():
    counts = [[186, 47, 17], [47, 40, 2], [16, 3, 6]]
    return sj.DTMC.from_counts(counts, ["clear", "rainy", "snowy"])


def test_the_walk_has_two_closed_classes_and_no_single_steady_state():
    assert walk().classes() == [(0,), (1, 2, 3), (4,)]
    assert walk().closed_classes() == [(0,), (4,)]
    with pytest.raises(sj.ModelError, match="2 closed classes"):
        walk().steady_state()


@pytest.mark.parametrize(("start", "prize"), [(1, 8 / 65), (2, 4 / 13), (3, 38 / 65)])
def test_the_limit_of_the_walk_depends_on_the_start(start, prize):
    limit = np.asarray(walk().distribution(math.inf, start))
    assert limit == pytest.approx([1 - prize, 0, 0, 0, prize])
    assert np.asarray(walk().distribution(30, start)) == pytest.approx(limit, abs=1e-4)


def test_a_free_token_makes_the_prize_certain():
    P = walk().matrix()
    P[0] = [0, 1, 0, 0, 0]
    kind = sj.DTMC.from_matrix(P)
    assert kind.classes() == [(0, 1, 2, 3), (4,)]
    assert kind.closed_classes() == [(4,)]
    assert np.asarray(kind.hitting_probability(4)) == pytest.approx(1)


def test_the_flip_chain_is_irreducible_and_stationary_but_has_no_limit():
    flip = lamp(0)
    assert (len(flip.classes()), flip.period()) == (1, 2)
    assert np.asarray(flip.steady_state()) == pytest.approx([0.5, 0.5])
    assert [flip.distribution(t, "on")["on"] for t in (1000, 1001)] == [1, 0]
    assert flip.distribution(7, {"on": 0.5, "off": 0.5})["on"] == pytest.approx(0.5)
    with pytest.raises(sj.ModelError, match="periodic"):
        flip.distribution(math.inf, "on")


def test_a_chain_with_no_loop_can_be_aperiodic():
    assert SHORTCUT.period() == 1


def test_a_sticking_switch():
    swings = np.array([lamp(0.01).distribution(t, "on")["on"] - 0.5 for t in range(10)])
    assert lamp(0.01).period() == 1
    assert swings[1:] / swings[:-1] == pytest.approx(-0.98)
    assert lamp(0.5).distribution(1, "on")["on"] == pytest.approx(0.5)
    assert len(lamp(1).closed_classes()) == 2


def test_one_token_at_a_time():
    game = walk()
    assert game.hitting_probability(4, exact=True)[2] == Fraction(4, 13)
    assert game.hitting_probability(0, exact=True)[2] == Fraction(9, 13)
    assert game.hitting_time([0, 4], exact=True)[2] == Fraction(50, 13)
    assert game.hitting_time(4)[2] == math.inf


def test_the_wait_for_snow(weather):
    assert weather.hitting_time("snowy", exact=True)["clear"] == Fraction(16433, 927)
    assert weather.hitting_time("snowy")["clear"] == pytest.approx(17.73, abs=0.005)


@pytest.mark.parametrize("i", range(3))
def test_a_mean_return_time_is_one_over_pi(weather, i):
    state = weather.states[i]
    back = 1 + weather.matrix()[i] @ np.asarray(weather.hitting_time(state))
    assert back == pytest.approx(1 / weather.steady_state()[state])


@pytest.mark.parametrize(("tokens", "bets"), [(2, 4), (5, 25), (10, 100)])
def test_a_fair_game(tokens, bets):
    goal = 2 * tokens
    fair = walk(0.5, goal)
    assert np.asarray(fair.hitting_probability(goal)) == pytest.approx(np.linspace(0, 1, goal + 1))
    assert fair.hitting_time([0, goal])[tokens] == pytest.approx(bets)


def test_a_slight_edge_over_hundreds_of_bets():
    game = walk(0.48, 50)
    assert game.hitting_probability(50)[25] == pytest.approx(0.12, abs=0.005)
    assert 200 < game.hitting_time([0, 50])[25] < 1000


@pytest.mark.parametrize("p", [0.3, 0.49, 0.51, 0.7])
@pytest.mark.parametrize("tokens", [2, 25])
def test_small_stakes_favour_whoever_has_the_edge(p, tokens):
    chance = walk(p, 2 * tokens).hitting_probability(2 * tokens)[tokens]
    assert chance == pytest.approx(1 / (1 + ((1 - p) / p) ** tokens))
    assert (chance > p) == (p > 0.5)


def test_a_limit_is_the_chance_of_a_class_times_its_own_distribution():
    P = np.zeros((6, 6))
    P[:4, :5] = walk().matrix()[:4]
    P[4:, 4:] = [[1 / 2, 1 / 2], [1 / 4, 3 / 4]]
    own = sj.DTMC.from_matrix(P[4:, 4:]).steady_state(exact=True)
    assert list(own.values()) == [Fraction(1, 3), Fraction(2, 3)]
    assert np.linalg.matrix_power(P, 500)[2] == pytest.approx([9 / 13, 0, 0, 0, 4 / 39, 8 / 39])


def test_return_times(weather):
    m = weather.hitting_time("snowy", exact=True)
    by_one_step = 1 + Fraction(16, 25) * m["clear"] + Fraction(3, 25) * m["rainy"]
    assert weather.return_time("snowy", exact=True) == by_one_step
    assert round(float(by_one_step), 1) == 14.6
    assert (lamp(0).return_time("on"), walk().return_time(2)) == (2, math.inf)


def test_expected_visits():
    visits = walk().time_spent(2, exact=True)
    assert [13 * v for v in visits.values()] == [15, 25, 10] and round(float(visits[2]), 2) == 1.92
    assert walk().distribution(2, 2)[2] == pytest.approx(0.48)
    seen = [sj.simulate(walk(), 60, start=2, seed=k).states.count(2) for k in range(600)]
    assert np.mean(seen) == pytest.approx(25 / 13, abs=3 * np.std(seen) / math.sqrt(600))


def test_the_sweets_add_up_over_the_bets():
    P, q, sweets = walk().matrix(), np.eye(5)[2], 0
    for _ in range(200):
        q, sweets = q @ P, sweets + q @ [0, 1, 2, 3, 0]
    assert sweets == pytest.approx(95 / 13)
    assert walk().total_reward({1: 1, 2: 2, 3: 3}, [0, 4])[2] == pytest.approx(sweets)
