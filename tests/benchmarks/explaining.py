"""Worked solutions on chains of 8 states, beside the bare answer, and how soon a refusal comes."""

import math
from functools import partial

import numpy as np
import pytest
from sympy.core.cache import clear_cache

import sojourn as sj
from sojourn.notation.printing import latex

from .timing import shown, timed

QUESTIONS = {
    "steady_state": [()],
    "hitting_time": [(7,)],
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


def _worked(chain, question, arguments):
    clear_cache()
    latex.cache_clear()
    return timed(lambda: repr(getattr(sj.explain(chain), question)(*arguments)))[0]


def _too_long():
    line = sj.CTMC.birth_death([1.0] * 100_000, [2.0] * 100_000)
    named = sj.CTMC({(i, j): f"r{i}{j}" for i in range(8) for j in range(8) if i != j})
    for question, argument_lists in QUESTIONS.items():
        for arguments in argument_lists if question != "period" else ():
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
    for k, chain in enumerate(chains()):
        for question, argument_lists in QUESTIONS.items():
            for arguments in argument_lists if hasattr(chain, question) else ():
                if question == "steady_state" and len(chain.closed_classes()) > 1:
                    continue
                job = f"{question}{arguments}, chain {k}"
                times[job] = _worked(chain, question, arguments)
                worked = getattr(sj.explain(chain), question)(*arguments)
                drawn[job] = times[job] + timed(worked.outputs)[0]
                if worked.answer is not None:
                    bare[job] = timed(partial(getattr(chain, question), *arguments))[0]
    for name, found in {"worked": times, "with pictures": drawn, "bare, in floats": bare}.items():
        slowest, median = max(found, key=found.get), np.median(list(found.values()))
        print(
            f"{len(found)} questions on 8 states, {name}: median {shown(median)}, "
            f"slowest {shown(found[slowest])} ({slowest})"
        )
    refusals = [timed(partial(pytest.raises, sj.ModelError, job))[0] for job in _too_long()]
    print(f"Slowest of {len(refusals)} refusals to explain: {shown(max(refusals))}")
