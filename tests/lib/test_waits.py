"""Tails, percentiles and M/G/1, each against a second method."""

import math
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from pytest import approx
from scipy.linalg import expm

import sojourn as sj

CAFE = sj.Queue("2/3", "4/3")
POST_OFFICE = sj.Queue(2, 3, waiting_places=3)


def queues(count, seed=0):
    rng = random.Random(seed)
    for _ in range(count):
        k, mu = rng.choice([1, 1, 2, 3, 4]), rng.randint(1, 5)
        room = rng.choice(
            [
                {},
                {"waiting_places": rng.randint(0, 5)},
                {"population": rng.randint(1, 8)},
                {"population": rng.randint(2, 9), "capacity": k + rng.randint(0, 3)},
            ]
        )
        load = Fraction(rng.randint(1, 19 if room else 9), 10)
        yield sj.Queue(load * k * mu, mu, k, **room, exact=True)


def by_following_one_customer(queue, t):
    """Both tails, from the chain of one customer's place in the line."""
    k, mu, last = queue.servers, float(queue.service), queue.last_state or 400
    found = np.array([float(queue.probability(n)) * queue.streams(n) for n in range(last)])
    start = np.append(found[:k].sum(), found[k:]) / found.sum()
    Q = k * mu * (np.eye(len(start), k=-1) - np.eye(len(start)))
    Q[0, 0] = -mu
    later = start @ expm(Q * t)
    return later[1:].sum(), later.sum()


@pytest.mark.parametrize("exact", [*queues(40)], ids=lambda _: "")
def test_tails_agree_with_one_customers_chain_and_with_exact_arithmetic(exact):
    queue = sj.Queue(*map(float, exact.rates), exact.servers, **room_of(exact))
    for t in (0, 0.4, 2):
        tails = [queue.p_wait_over(t), queue.p_stay_over(t)]
        assert tails == approx([float(exact.p_wait_over(t)), float(exact.p_stay_over(t))], 1e-12)
    assert tails == approx(by_following_one_customer(queue, 2), 1e-9)
    assert queue.p_wait_over(0) == approx(queue.p_wait / (1 - queue.blocking))
    t = queue.wait_percentile(0.9)
    assert float(exact.wait_percentile(0.9)) == approx(t, 1e-12)
    assert queue.p_wait_over(t) == approx(0.1, 1e-12) if t else queue.p_wait_over(0) <= 0.1


def room_of(queue):
    return {name: getattr(queue, name) for name in ("waiting_places", "capacity", "population")}


@pytest.mark.parametrize("queue", [*queues(8, seed=1)], ids=lambda _: "")
def test_the_area_under_each_tail_is_its_mean(queue):
    for tail, mean in [(queue.p_wait_over("t"), queue.Wq), (queue.p_stay_over("t"), queue.W)]:
        f = sympy.lambdify(sympy.Symbol("t"), tail, "mpmath")
        assert float(mpmath.quad(f, [0, 1, 10, 100, 2000])) == approx(float(mean), 1e-7)


def with_many_digits(lam, k, last, t, population=None):
    """By conditioning on the number found, for μ = 1."""
    lam, t, weights = mpmath.mpf(lam), mpmath.mpf(t), [mpmath.mpf(1)]
    for n in range(1, (last or k + 1)):
        weights.append(weights[-1] * lam * (population - n if population else 1) / min(n, k))
    if last is None:
        waiting, rate = weights[k] / (1 - lam / k), k - lam
        chance = waiting / (waiting + sum(weights[:k]))
        between = t * mpmath.exp(-t) if rate == 1 else (mpmath.exp(-t) - mpmath.exp(-rate * t))
        between /= 1 if rate == 1 else rate - 1
        return chance * mpmath.exp(-rate * t), mpmath.exp(-t) + chance * between
    wait = stay = short = shorter = 0
    a, b = mpmath.exp(-k * t), mpmath.exp(-(k - 1) * t)
    for m, weight in enumerate(weights[k:], 1):
        short, shorter, a, b = short + a, shorter + b, a * k * t / m, b * (k - 1) * t / m
        serving = mpmath.exp(-t) * (mpmath.mpf(k) / (k - 1)) ** m * (1 - shorter)
        wait, stay = wait + weight * short, stay + weight * (short + serving)
    return wait / sum(weights), (stay + sum(weights[:k]) * mpmath.exp(-t)) / sum(weights)


@pytest.mark.parametrize(
    "lam, k, room",
    [
        ("999", 1000, {}),  # which is also where the usual formula for the stay is 0/0
        ("999.000000001", 1000, {}),
        ("950", 1000, {}),
        ("0.999", 1, {}),
        ("1", 2, {}),
        ("0.9999999999", 2, {}),
        ("999", 1000, {"capacity": 4000}),
        ("1.998", 2, {"capacity": 1500}),
        ("2", 1000, {"population": 1600}),
    ],
)
def test_ten_digits_in_hard_places(lam, k, room):
    queue = sj.Queue(float(lam), 1, k, **room)
    with mpmath.workdps(600 if k == 2 and room else 60):
        for t in (0.001, 0.5, 3, 40):
            true = with_many_digits(lam, k, queue.last_state, t, queue.population)
            found = queue.p_wait_over(t), queue.p_stay_over(t)
            assert found == approx(tuple(map(float, true)), rel=1e-11, abs=0)
        t = queue.wait_percentile(0.999)
        tail = with_many_digits(lam, k, queue.last_state, t, queue.population)[0]
        assert float(tail) == approx(0.001, 1e-11)


def test_the_far_ends_of_a_tail():
    for queue in (CAFE, POST_OFFICE, sj.Queue(9, 2, 3, population=40)):
        assert queue.p_stay_over(0) == approx(1) and queue.wait_percentile(0) == 0
        assert [queue.p_wait_over(1e300), queue.p_stay_over(1e300)] == [0, 0]
        assert queue.p_wait_over(queue.wait_percentile(1 - 1e-12)) == approx(1e-12, 1e-3, 0)
    for idle in (sj.Queue(0, 2), sj.Queue(0, 2, capacity=3), sj.Queue(5, 2, 3, capacity=3)):
        assert [idle.p_wait_over(0), idle.wait_percentile(0.99)] == [0, 0]
        assert idle.p_stay_over(1) == approx(math.exp(-2))


def test_tails_in_symbols():
    lam, mu, t = sympy.symbols("lambda mu t")
    queue = sj.Queue("λ", "μ")
    assert queue.p_wait_over("t") == lam / mu * sympy.exp(lam * t - mu * t)
    assert queue.p_stay_over("t") == sympy.exp(lam * t - mu * t)
    assert sj.Queue(3, 3, 2).p_stay_over("t") == (t + 1) * sympy.exp(-3 * t)
    for servers, room in [(1, {}), (2, {}), ("k", {}), (2, {"waiting_places": 1})]:
        named, plain = (
            sj.Queue("λ", "μ", servers, **room),
            sj.Queue(2.5, 3, 1 + (servers != 1), **room),
        )
        for question, x in [("p_wait_over", 0.4), ("p_stay_over", 0.4), ("wait_percentile", 0.99)]:
            value = getattr(named, question)(x).subs({lam: 2.5, mu: 3, "k": 2}).doit()
            assert float(value) == approx(getattr(plain, question)(x))


@pytest.mark.parametrize(
    "ask, said",
    [
        (lambda: CAFE.p_wait_over(-1), "0 or more"),
        (lambda: CAFE.p_stay_over([1, 2]), "not a finite number"),
        (lambda: CAFE.wait_percentile(95), "give 0.95"),
        (lambda: CAFE.wait_percentile(1), "below 1"),
        (lambda: sj.Queue(3, 3).p_wait_over(1), "no steady state"),
        (lambda: sj.Queue("λ", 3, capacity=4).wait_percentile(0.9), "no formula"),
        (lambda: sj.Queue("λ", 3, capacity=40).p_wait_over(1), "too long"),
        (lambda: sj.Queue(2, 3, service_cv=-1), "service_cv is -1"),
        (lambda: sj.Queue(2, 3, 2, service_cv=0), "one server"),
        (lambda: sj.Queue(2, 3, capacity=4, service_cv=0), "limited room.*whole distribution"),
        (lambda: sj.Queue(2, 3, population=4, service_cv=0), "whole distribution"),
        (lambda: sj.Queue(2, 3, service_cv=0).chain(), "chain.*whole distribution"),
        (lambda: sj.Queue(2, 3, service_cv=1).p_wait_over(1), "leave service_cv out"),
        (lambda: sj.Queue(2, 3, service_cv=2).wait_percentile(0.9), "whole distribution"),
        (lambda: sj.Queue(2, 3, service_cv=2).probability(1), "whole distribution"),
        (lambda: sj.Queue(3, 3, service_cv=0).Wq, "no steady state"),
    ],
)
def test_refusals(ask, said):
    with pytest.raises(sj.ModelError, match=said):
        ask()


@pytest.mark.parametrize("stages", [1, 2, 5])
def test_any_service_agrees_with_a_chain_of_erlang_stages(stages):
    def moves(work):
        yield from [(work + stages, 2)] * (work < 150 * stages)
        yield from [(work - 1, 3 * stages)] * (work > 0)

    pi = sj.CTMC.from_rule(0, moves).steady_state()
    queue = sj.Queue(2, 3, service_cv=stages**-0.5)
    assert queue.Wq == approx(pi.mean() / (3 * stages), 1e-10)
    assert approx(pi.mean(lambda work: math.ceil(work / stages)), 1e-10) == queue.L
    assert [queue.p0, queue.p_wait, queue.utilization] == approx([pi[0], 2 / 3, 2 / 3])


def test_any_service_exactly_and_in_symbols():
    lam, mu, c = sympy.symbols("lambda mu c")
    assert sj.Queue(2, 3, service_cv=0.5, exact=True).Wq == sympy.Rational(5, 12)
    wait = sj.Queue("λ", "μ", service_cv="c").Wq
    assert sympy.simplify(wait - lam * (1 + c**2) / (2 * mu * (mu - lam))) == 0
    assert "service cv 2" in repr(sj.Queue(2, 3, service_cv=2))
