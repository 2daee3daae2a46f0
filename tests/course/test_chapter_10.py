"""The figures of chapter 10: queues with several servers."""

import math

import pytest
from pytest import approx
from sympy import Rational

import sojourn as sj

CLERKS = sj.CTMC(
    {
        ("0", "1J"): "p*λ",
        ("0", "1M"): "(1-p)*λ",
        ("1J", "0"): "μJ",
        ("1M", "0"): "μM",
        ("1J", "2"): "λ",
        ("1M", "2"): "λ",
        ("2", "1J"): "μM",
        ("2", "1M"): "μJ",
        ("2", "3"): "λ",
        ("3", "2"): "μJ + μM",
    }
)


def bureau(p):
    return CLERKS.at(p=p, lam=0.5, mu_J="1/6", mu_M="1/4").steady_state(exact=True)


def test_two_windows():
    q = sj.Queue(2, 3, servers=2, exact=True)
    measures = [q.p0, q.probability(1), q.Lq, q.L, q.W, q.Wq, q.p_wait]
    assert measures == list(map(Rational, ["1/2", "1/3", "1/12", "3/4", "3/8", "1/24", "1/6"]))
    assert 60 * q.Wq / q.p_wait == 15


@pytest.mark.parametrize(("lam", "k"), [(2, 1), (2, 2), (10, 4), (20, 8)])
def test_erlang_c(lam, k):
    q, a, rho = sj.Queue(lam, 3, servers=k), lam / 3, lam / (3 * k)
    tail = a**k / math.factorial(k) / (1 - rho)
    p0 = 1 / (sum(a**n / math.factorial(n) for n in range(k)) + tail)
    C = tail * p0
    assert [q.p0, q.p_wait, q.Lq, q.Wq] == approx([p0, C, C * rho / (1 - rho), C / (3 * k - lam)])
    assert [q.W - q.Wq, q.L - q.Lq] == approx([1 / 3, a])
    assert sj.Queue(lam, 3, servers=k, waiting_places=0).blocking < C

    derived = sj.derive(sj.Queue("λ", "μ", servers="k")).solution[0]
    values = {"lambda": lam, "mu": 3, "k": k}
    at = {symbol: values[symbol.name] for symbol in derived.free_symbols}
    assert float(derived.subs(at).doit()) == approx(p0)


def test_the_slices_begin_where_the_text_says():
    assert sj.derive(sj.Queue("λ", "μ", servers="k"))[3].title.startswith("Cut 3")
    assert sj.derive(sj.Queue("λ", "μ", servers=math.inf))[4].title == "The pattern"


def test_a_server_for_everyone():
    q = sj.Queue(30, 3, servers=math.inf)
    poisson = [math.exp(-10) * 10**n / math.factorial(n) for n in range(25)]
    assert [q.probability(n) for n in range(25)] == approx(poisson)
    assert [q.L, q.W, q.Lq, q.Wq] == approx([10, 1 / 3, 0, 0])
    balking = sj.BirthDeath("30/(n+1)", 3).steady_state()
    assert [balking[n] for n in range(25)] == approx(poisson)


def test_the_large_station():
    for lam in (9, 10):
        with pytest.raises(sj.ModelError, match="no steady state"):
            _ = sj.Queue(lam, 3, servers=3).W
    assert [round(60 * sj.Queue(10, 3, servers=k).Wq) for k in (4, 5, 6)] == [20, 4, 1]
    assert round(60 * sj.Queue(20, 3, servers=8).Wq) == 8


def test_two_equal_clerks_and_one_chair():
    q = sj.Queue(0.5, 0.2, servers=2, waiting_places=1, exact=True)
    assert [337 * q.probability(n) for n in range(4)] == [32, 80, 100, 125]
    assert [q.blocking, q.W] == [Rational(125, 337), Rational(655, 106)]


def test_a_coin_chooses_between_john_and_mary():
    pi = bureau(0.5)
    assert [101 * pi[state] for state in ("0", "1J", "1M", "2", "3")] == [10, 15, 10, 30, 36]


@pytest.mark.parametrize(("p", "W"), [(0.5, "386/65"), (1, "1737/290"), (0, "3088/525")])
def test_rules_for_the_empty_bureau(p, W):
    pi = bureau(p)
    assert pi.mean(lambda state: int(state[0])) / ((1 - pi["3"]) / 2) == Rational(W)
    assert Rational(W) < Rational(655, 106)
    assert pi["3"] >= bureau(0)["3"]
    assert round(float(pi["0"]), 1) == 0.1


def test_the_managers_options():
    options = [sj.Queue(2, 3), sj.Queue(1, 3), sj.Queue(2, 3, servers=2), sj.Queue(2, 6)]
    assert [60 * q.Wq for q in options] == approx([40, 10, 2.5, 5])
    assert [60 * q.W for q in options] == approx([60, 30, 22.5, 15])


@pytest.mark.parametrize("lam", [0.1, 2, 4, 5.5])
def test_slow_servers_shorten_the_wait_and_lengthen_the_stay(lam):
    queues = [sj.Queue(lam, 6 / k, servers=k) for k in range(1, 9)]
    waits, stays = [q.Wq for q in queues], [q.W for q in queues]
    assert waits == sorted(set(waits), reverse=True)
    assert stays == sorted(set(stays))


@pytest.mark.parametrize(("lam", "seconds"), [(0.1, [20, 10]), (5.5, [125, 120])])
def test_two_slow_against_one_fast(lam, seconds):
    assert [round(60 * q.W) for q in (sj.Queue(lam, 3, servers=2), sj.Queue(lam, 6))] == seconds


def test_the_rate_at_which_one_window_matches_two():
    assert sj.Queue(2, "14/3", exact=True).W == sj.Queue(2, 3, servers=2, exact=True).W


def cost(k):
    """The large station's cost for an hour, from the product form."""
    weights = [math.prod(10 / (3 * min(j, k)) for j in range(1, n + 1)) for n in range(200)]
    return 20 * k + 10 * sum(n * w for n, w in enumerate(weights)) / sum(weights)


def test_five_windows_are_cheapest_and_each_saves_less_than_the_last():
    found = sj.find(lambda k: 20 * k + 10 * sj.Queue(10, 3, servers=k).L, among=range(3, 8))
    assert found.answer == min(range(4, 12), key=cost) == 5
    rises = [cost(k + 1) - cost(k) for k in range(4, 11)]
    assert rises == sorted(rises)
