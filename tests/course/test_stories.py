"""Practice stories, solved a second way from the numbers in their own words.

Each function takes the text and then its numbers, in the order in which a student reads them. None
uses the package or a file's model, so a story that does not say what its model does fails here.
"""

import math
import re
from fractions import Fraction

import numpy as np
import pytest
from scipy import integrate, optimize, stats
from tests.tutor.test_practice import every_choice

from sojourn_tutor.problems.stories import story_called

SOLVERS = {}


def story(solver):
    SOLVERS[solver.__name__] = solver
    return solver


def shares(start, moves):
    """The long-run share of time in each state, where `moves` yields next states and rates."""
    states = [start]
    for state in states:
        states += dict.fromkeys(to for to, _ in moves(state) if to not in states)
    Q = np.zeros((len(states), len(states)))
    for i, state in enumerate(states):
        for to, rate in moves(state):
            Q[i, states.index(to)] += rate
            Q[i, i] -= rate
    pi = np.linalg.solve(np.vstack([Q.T[1:], np.ones(len(Q))]), np.eye(len(Q))[-1])
    return dict(zip(states, pi, strict=True))


def mean_time(start, moves, is_over):
    """By renewal: pause for a unit of time at the end, and start again."""
    pi = shares(start, lambda state: [(start, 1)] if is_over(state) else moves(state))
    return 1 / sum(p for state, p in pi.items() if is_over(state)) - 1


def flipped(bits, k):
    return (*bits[:k], 1 - bits[k], *bits[k + 1 :])


def mean_in_line(load, servers):
    if load >= servers:
        return math.inf
    weights = np.cumprod([1, *(load / min(n, servers) for n in range(1, 500))])
    return weights @ np.maximum(np.arange(500) - servers, 0) / weights.sum()


def metropolis(weights, proposals):
    P = np.zeros((len(weights), len(weights)))
    for i, offered in enumerate(proposals):
        for j in offered:
            accepted = min(1, weights[j] / weights[i])
            P[i, j] += accepted / len(offered)
            P[i, i] += (1 - accepted) / len(offered)
    return P


def chance_of_being_on(turns_on, turns_off, t, now):
    def slope(_, p):
        return turns_on * (1 - p) - turns_off * p

    return integrate.solve_ivp(slope, (0, t), [now], rtol=1e-10, atol=1e-12).y[0, -1]


@story
def manuscript(_, edit, proof, ready, clean):
    return (edit / ready + proof) / clean  # the cost of a round, times the number of rounds


@story
def shooting_stars(text, rate, minutes):
    p = stats.poisson(rate * minutes / 60).pmf(range(3))
    asked = {"none": p[0], "exactly": p[2], "at least": 1 - p[0] - p[1], "at most": sum(p)}
    return next(chance for words, chance in asked.items() if f"sees {words}" in text)


@story
def tram_stop(_, tram, bus, _waited):
    return integrate.quad(lambda t: math.exp(-t / tram) / tram * math.exp(-t / bus), 0, np.inf)[0]


@story
def bird_ringer(_, rate, warbler, rings):
    return (rings + stats.nbinom(rings, warbler).mean()) / rate


@story
def night_porter(text, door, phone, minutes):
    p = np.convolve(*(stats.poisson(rate * minutes / 60).pmf([0, 1]) for rate in (door, phone)))
    return p[0] if "nobody" in text else p[1] if "exactly" in text else 1 - p[0]


@story
def cash_machine(text, works, jammed, hours):
    return chance_of_being_on(1 / jammed, 1 / works, hours, float("working now" in text))


@story
def generators(_, count, fail, mend):
    stages = [0]  # the mean time from each number broken to the next
    for broken in range(int(count)):
        stages.append((1 + mend * stages[-1]) / (fail * (count - broken)))
    return sum(stages)


@story
def parcel(_, depot, van, hours):
    def leaves_at(t):
        return math.exp(-t / depot) / depot * (1 - math.exp(-(hours - t) / van))

    return integrate.quad(leaves_at, 0, hours)[0]


@story
def piano_tuner(_, tune, play, happy):
    return (tune + play) / 60 / happy


@story
def tennis_courts(text, courts, rate, minutes):
    def moves(busy):
        for k, is_busy in enumerate(busy):
            yield flipped(busy, k), 60 / minutes if is_busy else rate / busy.count(0)

    pi = shares((0,) * int(courts), moves)
    return sum(p for busy, p in pi.items() if (all(busy) if "no court" in text else busy[0]))


@story
def wind_farm(_, count, stop, restart, states):
    assert states == 2**count
    return stats.binom(int(count), stop / (stop + restart)).cdf(1)


@story
def beetle(text, rate):
    start = (1, 0, 0) if "next to" in text else (1, 1, 1) if "opposite" in text else (1, 1, 0)
    return mean_time(
        start, lambda at: [(flipped(at, k), rate) for k in range(3)], lambda at: not any(at)
    )


@story
def park_bench(_, rate, minutes):
    def will_do(seats):
        return [k for k in range(3) if not any(seats[max(k - 1, 0) : k + 2])]

    def moves(seats):
        yield from ((flipped(seats, k), rate / len(will_do(seats))) for k in will_do(seats))
        yield from ((flipped(seats, k), 60 / minutes) for k in range(3) if seats[k])

    return sum(p for seats, p in shares((0, 0, 0), moves).items() if not will_do(seats))


@story
def juice_bar(text, gap, order):
    waiting = mean_in_line(order / gap, 1)
    return waiting * gap / 60 if "mean wait" in text else waiting + order / gap


@story
def event_table(_, room, arrival, service):
    n = np.arange(room + 1)
    rows = (arrival / service) ** n * (arrival * (n < room) + service * (n > 0))  # time × exit rate
    return rows @ n / rows.sum()


@story
def warm_up(_, gap, call, minutes):
    return chance_of_being_on(1 / gap, 1 / call, minutes, 0)


@story
def crane(_, idle, lift, checked, check):
    return lift / (idle + lift + checked * check)


@story
def ring_sampler(_, *numbers):
    return np.array(numbers[4:]) / sum(numbers[4:])


@story
def valley(_, *numbers):
    P = metropolis(numbers[3:6], [(0, 1), (0, 2), (1, 2)])
    return mean_time(0, lambda i: list(enumerate(P[i])), lambda i: i == 2)


@story
def burn_in(_, *numbers):
    weights, target = numbers[3:6], numbers[-2]
    assert target == pytest.approx(weights[0] / sum(weights))
    P = metropolis(weights, [(1, 2), (0, 2), (0, 1)])
    return P[0] @ P[:, 0]


@story
def lopsided(_, *numbers):
    (a, b, c), wanted = numbers[3:6], numbers[-2]
    assert wanted == pytest.approx(b / (a + b + c))
    return np.linalg.matrix_power(metropolis((a, b, c), [(1,), (0, 2), (1,)]), 500)[0, 1]


@story
def loom(_, weaving, _tangles, tangled, breakdowns, _broken):
    return (weaving + tangled) / breakdowns


@story
def river(_, low_low, low_high, high_low, high_high):
    stays, rises = high_high / (high_low + high_high), low_high / (low_low + low_high)
    return stays**2 + (1 - stays) * rises


@story
def choir(_, as_guest, joined, lost, as_member, retired):
    return (as_guest + joined * as_member / retired) / (joined + lost)


@story
def cello_shop(_, room, buyers, low, _none, delivery, full):
    def moves(stock):
        return [(stock - 1, buyers)] * (stock > 0) + [(full, delivery)] * (stock <= low)

    return shares(room, moves)[0]


@story
def tool_store(_, rate, minutes, clerk, fitter, fewest, most):
    load, choices = rate * minutes / 60, range(int(fewest), int(most) + 1)
    (least, best), (next_least, _), *_ = sorted(
        (clerk * k + fitter * (load + mean_in_line(load, k)), k) for k in choices
    )
    assert next_least > least + 0.1  # so that rounding cannot change the choice
    return best


@story
def pharmacy(_, rate, minutes, limit):
    waits = {k: 60 * mean_in_line(rate * minutes / 60, k) / rate for k in range(1, 9)}
    assert all(abs(wait - limit) > 0.05 for wait in waits.values())
    return min(k for k, wait in waits.items() if wait <= limit)


@story
def key_cutter(_, job, percent, limit):
    def too_long(load):
        found = np.arange(3000)
        return (1 - load) * load**found @ stats.poisson(limit / job).cdf(found)

    return 60 / job * optimize.brentq(lambda load: too_long(load) - percent / 100, 0, 0.99)


@pytest.mark.slow
@pytest.mark.parametrize("name", SOLVERS)
def test_a_story_says_what_its_model_does(name):
    for problem in every_choice(story_called(name)):
        text, answer = repr(problem), problem.parts[0].answer
        numbers = [float(Fraction(n)) for n in re.findall(r"\d+(?:[./]\d+)?", text)]
        found = list(map(float, answer.values())) if hasattr(answer, "values") else float(answer)
        assert found == pytest.approx(SOLVERS[name](text, *numbers), rel=1e-6), text
