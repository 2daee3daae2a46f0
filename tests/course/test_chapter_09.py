"""The figures of chapter 9: birth-death chains and the M/M/1 queue."""

import math

import numpy as np
import pytest
import sympy
from pytest import approx

import sojourn as sj

BOOTH = sj.BirthDeath("λ", "μ")


def wary(b, lam=2.7):
    return sj.BirthDeath("λ/(1+b*n)", 3).at(lam=lam, b=b).steady_state()


def test_jump_chain_and_forward_equations():
    chain = sj.BirthDeath("6/(n+1)", "n+2").truncated(5)
    up, down = 6 / 3, 2 + 2
    assert chain.jump_chain().matrix()[2, 3] == approx(up / (up + down))
    before, p, after = (np.asarray(chain.distribution(t, start=0)) for t in (0.499, 0.5, 0.501))
    slope = (after - before) / 0.002
    assert slope[0] == approx(3 * p[1] - 6 * p[0], abs=1e-4)
    assert slope[2] == approx(3 * p[1] + 5 * p[3] - (up + down) * p[2], abs=1e-4)
    assert BOOTH.at(lam=2, mu=3).truncated(5).jump_chain().matrix()[1, 2] == approx(2 / 5)


@pytest.mark.parametrize("lam", [0.5, 2, 2.7, 2.95])
def test_the_formulas_of_one_server(lam):
    queue, pi, rho = sj.Queue(lam, 3), BOOTH.at(lam=lam, mu=3).steady_state(), lam / 3
    assert [pi[n] for n in range(20)] == approx([(1 - rho) * rho**n for n in range(20)])
    assert [queue.L, pi.mean()] == approx([rho / (1 - rho)] * 2)
    assert pi.mean(lambda n: n**2) == approx(rho * (1 + rho) / (1 - rho) ** 2)
    assert pi.mean(lambda n: (n - queue.L) ** 2) == approx(rho / (1 - rho) ** 2)
    assert [queue.W, queue.Lq, queue.Wq] == approx(
        [1 / (3 - lam), rho**2 / (1 - rho), rho / (3 - lam)]
    )


def test_the_derivation_gives_the_geometric_law():
    derivation = sj.derive(sj.Queue("λ", "μ"))
    values = {"lambda": 2, "mu": 3, "n": 5}
    at = {symbol: values[symbol.name] for symbol in derivation.pattern.free_symbols}
    assert derivation.pattern.subs(at) == sympy.Rational(2, 3) ** 5 / 3
    assert derivation[3].title.startswith("Cut 3")


def test_before_and_after_the_closure():
    today, busier = sj.Queue(2, 3), sj.Queue(2.7, 3)
    assert [today.L, today.W, today.p0] == approx([2, 3 * (1 / 3), 1 / 3])
    assert [busier.L, busier.p0, 60 * busier.W, busier.Wq] == approx([9, 0.1, 200, 3])
    variance = busier.chain().steady_state().mean(lambda n: (n - 9) ** 2)
    assert variance == approx(90)
    assert round(math.sqrt(variance), 1) == 9.5


def test_delay_follows_the_spare_capacity():
    assert [sj.Queue(lam, 3).W for lam in (1, 2, 2.5, 2.75)] == approx([0.5, 1, 2, 4])
    assert [60 * sj.Queue(2.7, mu).W for mu in (3.3, 3.7)] == approx([100, 60])
    crowded = sj.Queue(2.95, 3)
    assert round(crowded.L, 9) == 59
    assert sum(crowded.probability(n) for n in range(31)) < 0.5


def test_three_fates():
    fates = [BOOTH.at(lam=lam, mu=3).classify() for lam in (2.7, 3, 3.3)]
    assert fates == ["positive recurrent", "null recurrent", "transient"]
    for lam in (3, 3.3):
        with pytest.raises(sj.ModelError, match="no steady state"):
            BOOTH.at(lam=lam, mu=3).steady_state()


def test_the_chance_and_the_time_to_clear():
    def from_one_car(lam, last=400):
        Q = BOOTH.at(lam=lam, mu=3).truncated(last).matrix()
        chance = np.linalg.solve(-Q[1:-1, 1:-1], Q[1:-1, 0])[0]
        return chance, np.linalg.solve(-Q[1:-1, 1:-1], np.ones(last - 1))[0]

    assert from_one_car(2.7) == approx((1, 1 / 0.3))
    assert from_one_car(3.3)[0] == approx(10 / 11)
    assert from_one_car(3) == approx((399 / 400, 399 / 6))  # tending to 1 and to infinity


def test_heavy_traffic_settles_slowly():
    for last in (100, 200):
        chain = BOOTH.at(lam=2.7, mu=3).truncated(last)
        assert round(chain.distribution(60, start=0).mean(), 1) == 7.5


def test_kingman_for_a_fixed_service_time():
    gaps = np.random.default_rng(2).exponential(1 / 2.7, size=2_000_000)
    walk = np.cumsum(np.r_[0, 1 / 3 - gaps])
    wait = (walk - np.minimum.accumulate(walk)).mean()
    assert wait == approx(sj.Queue(2.7, 3).Wq / 2, rel=0.05)
    assert 60 * (sj.Queue(2.7, 3).Wq / 2 + 1 / 3) == approx(110)


def test_balking_gives_a_poisson_law():
    balking = sj.BirthDeath("λ/(n+1)", "μ")
    assert balking.at(lam=300, mu=3).classify() == "positive recurrent"
    pi = balking.at(lam=2.7, mu=3).steady_state()
    poisson = [math.exp(-0.9) * 0.9**n / math.factorial(n) for n in range(10)]
    assert [pi[n] for n in range(10)] == approx(poisson)
    joining = 3 * (1 - pi[0])
    assert pi.mean() == approx(0.9)
    assert round(joining, 2) == 1.78
    assert round(60 * pi.mean() / joining) == 30
    assert round(1 - joining / 2.7, 2) == 0.34


def test_a_sum_without_a_closed_form_has_a_bound():
    chain = sj.BirthDeath("6/(n**2+1)", "3")
    pi = chain.steady_state()
    assert pi.error_bound < 1e-12
    assert pi[0] == approx(chain.truncated(30).steady_state()[0])


def test_wary_drivers():
    assert wary(0).mean() == approx(9)
    pi = wary(0.02)
    joining = 3 * (1 - pi[0])
    assert round(1 - joining / 2.7, 2) == 0.07
    assert round(60 * pi.mean() / joining) == 95
    pi = wary(0.2, lam=6)
    assert [pi[5], pi[6]] == approx([max(pi.values())] * 2)
    with pytest.raises(sj.ModelError):
        wary(0, lam=6)


@pytest.mark.parametrize("n", [1, 2, 3])
def test_the_backward_equations(n):
    births, deaths = [2, 1, 3, 0.5], [1, 4, 2, 3]
    P, dt = sj.CTMC.birth_death(births, deaths).transition_matrix, 1e-5
    lam, mu, now = births[n], deaths[n - 1], P(0.5)
    slope = (P(0.5 + dt) - P(0.5 - dt))[n] / (2 * dt)
    assert slope == pytest.approx(
        lam * now[n + 1] + mu * now[n - 1] - (lam + mu) * now[n], abs=1e-6
    )


@pytest.mark.parametrize(("lam", "empties"), [(3, True), (3.3, False)])
def test_the_refusal_tells_a_critical_load_from_an_overload(lam, empties):
    with pytest.raises(sj.ModelError, match="grows without limit") as refusal:
        sj.Queue(lam, 3).probability(0)
    assert ("keeps emptying" in str(refusal.value)) == empties
