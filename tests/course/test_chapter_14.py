"""The figures of chapter 14: tails, uneven service and priority."""

import math

import numpy as np
import pytest
from pytest import approx
from tests.course.reading import Chapter

import sojourn as sj

CAFE = sj.Queue("2/3", "4/3")


def centre(agents, lam=2):
    return sj.Queue(lam, 1 / 4, servers=agents)


def in_time(agents, lam=2):
    return 1 - centre(agents, lam).p_wait_over(1 / 3)


def test_the_cafes_tail():
    assert [CAFE.Wq, CAFE.p_wait_over(0)] == approx([0.75, 0.5])
    assert CAFE.p_wait_over(2) == approx(math.exp(-4 / 3) / 2) == approx(0.131799, abs=5e-7)
    assert CAFE.wait_percentile(0.95) == approx(3.45388, abs=5e-6)
    given_a_wait = [CAFE.p_wait_over(t + 2) / CAFE.p_wait_over(t) for t in (0, 2)]
    assert [*given_a_wait, CAFE.p_stay_over(2)] == approx([0.2636] * 3, abs=5e-5)


def test_a_busier_cafe():
    one, two = (sj.Queue(1.2, 4 / 3, servers=k) for k in (1, 2))
    assert [one.Wq, one.wait_percentile(0.95)] == approx([6.75, 21.68], abs=0.005)
    assert two.wait_percentile(0.95) == approx(1.17, abs=0.005)
    assert all(two.p_stay_over(t) > math.exp(-4 / 3 * t) for t in (0.5, 2, 8))


def test_the_post_office():
    office = sj.Queue(2, 3, waiting_places=3)
    assert [office.p_wait_over(1), office.p_stay_over(1)] == approx([0.102638, 0.233616], abs=5e-7)
    assert sj.explain(office).p_wait_over(1)[-4].title == "What an arrival finds"


def test_staffing():
    assert [in_time(10), in_time(11)] == approx([0.653636, 0.809227], abs=5e-7)
    assert [round(in_time(9), 2), round(centre(10).p_wait, 3)] == [0.4, 0.409]
    eleven = centre(11)
    assert 60 * eleven.Wq < 20 and eleven.wait_percentile(0.95) > 2
    assert round(eleven.utilization, 2) == 0.73
    assert round(in_time(11, 2.2), 2) == 0.68 and in_time(12, 2.2) > 0.8
    assert in_time(11, 2.02) < 0.8 and in_time(19, 4) < 0.8 < in_time(20, 4)


def test_uneven_service():
    waits = [sj.Queue("2/3", "4/3", service_cv=cv).Wq for cv in (0, 1, 2)]
    assert waits == approx([0.375, 0.75, 1.875])
    steady = [sj.Queue(load * 4 / 3, 4 / 3, service_cv=0).Wq for load in (0.7, 5 / 6)]
    assert steady == approx([0.875, 1.875])


@pytest.mark.parametrize("share, cv", [(0.5, 1), (0.3, 0.5)])
def test_priority_by_simulation(share, cv):
    def mean_waits(rng):
        arrivals = rng.exponential(1.5, 10_000).cumsum()
        has_card = rng.random(len(arrivals)) < share
        lines, waits, now = [[*arrivals[kind][::-1]] for kind in (has_card, ~has_card)], ([], []), 0
        while all(lines):
            now = max(now, min(line[-1] for line in lines))
            served = int(lines[0][-1] > now)
            waits[served].append(now - lines[served].pop())
            now += rng.gamma(cv**-2, 0.75 * cv**2)
        return [np.mean(each) for each in waits]

    in_turn = sj.Queue("2/3", "4/3", service_cv=cv).Wq
    with_a_card = in_turn * (1 - 0.5) / (1 - 0.5 * share)
    theory = [with_a_card, with_a_card / (1 - 0.5)]
    if (share, cv) == (0.5, 1):
        assert theory == approx(waits_with_cards())
    seen = np.mean([mean_waits(rng) for rng in np.random.default_rng(0).spawn(10)], axis=0)
    assert seen == approx(theory, 0.05)


def with_cards(state):
    """The moves, where a state says whether the barista is busy and who is in each line."""
    busy, first, second = state
    if not busy:
        yield (1, 0, 0), 2 / 3
    elif first + second < 40:
        yield (1, first + 1, second), 1 / 3
        yield (1, first, second + 1), 1 / 3
    if first:
        yield (1, first - 1, second), 4 / 3
    elif busy:
        yield (1, 0, second - 1) if second else (0, 0, 0), 4 / 3


def waits_with_cards():
    pi = sj.CTMC.from_rule((0, 0, 0), with_cards).steady_state()
    return [3 * pi.mean(lambda state: state[1]), 3 * pi.mean(lambda state: state[2])]


def test_the_most_calls_that_eleven_agents_can_take():
    lam = Chapter.numbered(14).output("the promise up to #")
    a, lost = 4 * lam, 1
    for k in range(1, 12):
        lost = a * lost / (k + a * lost)
    waits = lost / (1 - a / 11 * (1 - lost))  # Erlang C from Erlang B
    assert waits * math.exp(-(11 / 4 - lam) / 3) == approx(0.2, abs=0.0005)
    assert 2 < lam < 2.02
