"""A question of each kind that homework asks, with its answer from a book's formula or by hand."""

import math
from fractions import Fraction as F

import sympy
from tests.chains import A, B, C

import sojourn as sj

CALLS, WEATHER = sj.Poisson(4), sj.DTMC.from_matrix([[0.7, 0.3], [0.4, 0.6]], ["dry", "wet"])
BAY = sj.CTMC({("idle", "wash"): 3, ("wash", "dry"): 6, ("dry", "idle"): 4})
SHOP = sj.Network({"cut": 8, "pay": 5}, {("cut", "pay"): 0.75}, {"cut": 4})
ex = sj.explain


def servers():
    return sj.find(lambda k: sj.Queue(10, 3, servers=k).Wq, among=range(1, 20), at_most=0.05)


def arrival_rate():
    return sj.find(lambda lam: sj.Queue(lam, 2).Wq, between=(0, 2), equals=1)


def cheapest():
    return sj.find(lambda k: 10 * k + 15 * sj.Queue(2, 3, servers=k).L, among=[1, 2, 3])


def in_a_file(queue, part):
    return sj.problem(f"queue = {{{queue}}}\nparts = [{{{part}}}]").parts[0].worked


QUESTIONS = {
    "at least": (lambda: ex(CALLS).p_count(F(1, 2), at_least=2), 1 - 3 * math.exp(-2)),
    "exactly": (lambda: ex(CALLS).p_count(F(3, 4), 4, 4), 81 / 24 * math.exp(-3)),
    "thinned": (lambda: ex(CALLS.thinned(0.3)).p_count(2, at_most=1), 3.4 * math.exp(-2.4)),
    "merged": (lambda: ex(CALLS + sj.Poisson(3)).mean_count(5), 35),
    "third arrival": (lambda: ex(sj.Poisson(7)).mean_time(3), F(3, 7)),
    "race": (lambda: ex(CALLS).p_first(sj.Poisson(7)), F(4, 11)),
    "given how it ends": (lambda: ex(B).hitting_time(3, start=1, if_reached=True), F(50, 19)),
    "reward": (lambda: ex(B).total_reward({1: 1, 2: 3}, [0, 3], start=1), F(55, 19)),
    "timed reward": (lambda: ex(C).total_reward({0: 3, (1, 2): 5}, 2, start=0), F(20, 11)),
    "first passage": (lambda: ex(A).first_passage(2, 0, 3), [0, F(1, 8), F(1, 8)]),
    "first return": (lambda: ex(WEATHER).first_passage("dry", "dry", 3), [0.7, 0.12, 0.072]),
    "next state": (lambda: ex(A).jump_chain(start=1), [F(1, 2), 0, F(1, 2)]),
    "little": (lambda: ex(BAY).mean_stay({"wash": 1, "dry": 1}), F(5, 12)),
    "tail": (lambda: ex(sj.Queue(2, 3)).probability(lambda n: n > 3), F(16, 81)),
    "stay": (lambda: ex(sj.Queue(4, 6)).stay_percentile(0.9), math.log(10) / 2),
    "station": (lambda: ex(SHOP).stations["pay"].Wq, F(3, 10)),
    "servers": (servers, 6),
    "arrival rate": (arrival_rate, F(4, 3)),
    "cheapest": (cheapest, 2),
    "servers in a file": (
        lambda: in_a_file(
            "arrival = 10, service = 3", "ask='Wq', find='servers', among='1..9', at_most=0.05"
        ),
        6,
    ),
    "service in a file": (
        lambda: in_a_file("arrival = 1", "ask='Wq', find='service', between=[1, 9], equals=1"),
        (1 + sympy.sqrt(5)) / 2,
    ),
}
