"""Worked solutions for chains of 8 states and for homework, the bare answers, and refusals."""

import math
from functools import partial

import numpy as np
import pytest
from sympy.core.cache import clear_cache
from tests import homework

import sojourn as sj
from sojourn.notation import printing

from .timing import shown, timed

QUESTIONS = {
    "steady_state": [()],
    "hitting_time": [(7,)],
    "total_reward": [(list(range(8)), 7)],
    "first_passage": [(7, 2, 5)],
    "mean_stay": [()],
    "hitting_probability": [(7,)],
    "return_time": [(7,)],
    "time_spent": [(2,)],
    "distribution": [(5, 2), (100, 2), (math.inf, 2)],
    "transition_matrix": [(3,), (100,)],
    "path_probability": [({0: 2, 1: 3, 4: 2, 20: 7},)],
    "classes": [()],
    "period": [()],
    "jump_chain": [()],
    "is_reversible": [()],
}


def chains():
    """Synthetic: dense, absorbing and periodic, in small whole numbers and in arbitrary floats."""
    rng = np.random.default_rng(0)
    for numbers in (rng.integers(1, 10, (8, 8)), rng.random((8, 8))):
        absorbing, periodic = numbers.copy(), numbers * (np.add.outer(range(8), range(8)) % 2)
        absorbing[[0, 7]] = np.eye(8)[[0, 7]]
        periodic[:, :3], periodic[:3] = 0, numbers[:3]
        for weights in (numbers, absorbing, periodic):
            yield sj.DTMC.from_counts(weights.tolist())
            rates = {ends: w.item() for ends, w in np.ndenumerate(weights) if ends[0] != ends[1]}
            yield sj.CTMC(rates, range(8))


def _worked(ask):
    clear_cache()
    printing._latex.cache_clear()
    return timed(lambda: repr(ask()))[0]


def _jobs():
    """Yield each question's name, its solution, and its bare answer if that is another call."""
    for k, chain in enumerate(chains()):
        asked = [(name, each, {}) for name, lists in QUESTIONS.items() for each in lists]
        for question, arguments, keys in [*asked, ("hitting_time", (7,), {"if_reached": True})]:
            needs_pi = question in ("steady_state", "mean_stay")
            if hasattr(chain, question) and not (needs_pi and len(chain.closed_classes()) > 1):
                models = sj.explain(chain), chain
                calls = (partial(getattr(m, question), *arguments, **keys) for m in models)
                yield f"{question}{arguments}{keys or ''}, chain {k}", *calls
    yield from ((name, ask, None) for name, (ask, _) in homework.QUESTIONS.items())
    for k, (births, deaths) in enumerate([(3, 3), ("n + 2", "2n"), ("n^2 + 1", "n^2")]):
        yield f"recurrence {k}", sj.explain(sj.BirthDeath(births, deaths)).classify, None
    yield "a mean count of 10^6", partial(sj.explain(sj.Poisson(1e6)).p_count, 1, 1_002_000), None
    for k in (2, 5, 20):
        wait = partial(lambda lam, k: sj.Queue(lam, 2, k).Wq, k=k)
        yield f"a root at {k} servers", partial(sj.find, wait, between=(0, 2 * k), equals=1), None


def _too_long():
    line = sj.CTMC.birth_death([1.0] * 100_000, [2.0] * 100_000)
    named = sj.CTMC({(i, j): f"r{i}{j}" for i in range(8) for j in range(8) if i != j})
    for question, argument_lists in QUESTIONS.items():
        for arguments in argument_lists if question not in ("period", "first_passage") else ():
            yield partial(getattr(sj.explain(line), question), *arguments)
            if question not in (
                "classes",
                "jump_chain",
                "is_reversible",
                "time_spent",
                "hitting_probability",
            ):
                yield partial(getattr(sj.explain(named), question), *arguments)
    yield lambda: sj.explain(sj.Queue(1, 2, capacity=10**6)).W


def every_question():
    sj.explain(sj.Queue(1, 2).chain().truncated(3)).steady_state().outputs()  # loads the libraries
    times, bare, drawn = {}, {}, {}
    homework.arrival_rate()  # loads SciPy's root finder
    for job, ask, ask_bare in _jobs():
        times[job], worked = _worked(ask), ask()
        drawn[job] = times[job] + timed(worked.outputs)[0]
        if ask_bare and worked.answer is not None:
            bare[job] = timed(ask_bare)[0]
    for name, found in {"worked": times, "with pictures": drawn, "bare, in floats": bare}.items():
        slowest, median = max(found, key=found.get), np.median(list(found.values()))
        print(
            f"{len(found)} questions, {name}: median {shown(median)}, "
            f"slowest {shown(found[slowest])} ({slowest})"
        )
    refusals = [timed(partial(pytest.raises, sj.ModelError, job))[0] for job in _too_long()]
    print(f"Slowest of {len(refusals)} refusals to explain: {shown(max(refusals))}")
