import random
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose
from tests.chains import in_series

import sojourn as sj

from .timing import in_turn, report, timed


def startup():
    P = [[0.744, 0.188, 0.068], [0.53, 0.45, 0.02], [0.64, 0.12, 0.24]]

    def process(code):
        return lambda: float(subprocess.check_output([sys.executable, "-c", code]))

    (ours, a), (theirs, b) = in_turn(
        process(f"import sojourn as sj; print(sj.DTMC.from_matrix({P}).steady_state()[0])"),
        process(f"import quantecon as q; print(q.MarkovChain({P}).stationary_distributions[0, 0])"),
    )
    assert_allclose(a, b, rtol=1e-13)
    report("New process to first steady state", ours, "quantecon", theirs, 4, 10)


def dense():
    from quantecon import gth_solve

    P = np.random.default_rng(0).random((2000, 2000))
    P /= P.sum(axis=1, keepdims=True)
    (ours, a), (theirs, b) = in_turn(
        lambda: sj.DTMC.from_matrix(P).steady_state(), lambda: gth_solve(P)
    )
    assert_allclose(np.asarray(a), b, rtol=1e-12)
    report("Dense steady state, 2,000 states", ours, "quantecon.gth_solve", theirs, 6, 12)


IN_SERIES = """ctmc
module queues
    a: [0..199]; b: [0..199];
    <> a < 199 -> 2: (a' = a + 1);
    <> a > 0 & b < 199 -> 2.2: (a' = a - 1) & (b' = b + 1);
    <> b > 0 -> 2.1: (b' = b - 1);
endmodule
rewards true: a + b; endrewards
"""


def rule():
    import stormpy

    def storm():
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "queues.sm").write_text(IN_SERIES)
            program = stormpy.parse_prism_program(f"{folder}/queues.sm")
        asked = stormpy.parse_properties("R=? [ S ]", program)
        model = stormpy.build_model(program, asked)
        assert model.nr_states == 40_000
        return stormpy.model_checking(model, asked[0]).get_finite_value_vector()[0]

    [(ours, a)] = in_turn(lambda: in_series(199).steady_state().mean(sum))
    theirs, b = timed(storm)
    assert_allclose(a, b, rtol=1e-4)
    report("Build from a rule and solve, 40,000 states", ours, "stormpy", theirs, 15, 40)


def simulate():
    import simpy

    def with_simpy():
        env, rng, spent = simpy.Environment(), random.Random(1), [0.0] * 5
        clerk, present, since = simpy.Resource(env), 0, 0.0

        def count(change):
            nonlocal present, since
            spent[present] += env.now - since
            present, since = present + change, env.now

        def customer():
            with clerk.request() as turn:
                yield turn
                yield env.timeout(rng.expovariate(3))
            count(-1)

        def door():
            while True:
                yield env.timeout(rng.expovariate(2))
                if present < 4:
                    count(1)
                    env.process(customer())

        env.process(door())
        env.run(20_000)
        return np.divide(spent, sum(spent))

    (ours, a), (theirs, b) = in_turn(
        lambda: sj.simulate(sj.Queue(2, 3, waiting_places=3), 20_000, seed=1).occupancy(),
        with_simpy,
    )
    for shares in (np.asarray(a), b):
        assert_allclose(shares, np.array([81, 54, 36, 24, 16]) / 211, atol=0.015)
    report("Simulate the post office for 20,000 minutes", ours, "SimPy", theirs, 15, 50)


def exact():
    import sympy
    from sympy.stats import DiscreteMarkovChain

    counts = np.random.default_rng(0).integers(1, 10, (30, 30)).tolist()
    P = [[sympy.Rational(count, sum(row)) for count in row] for row in counts]

    def afresh(job):
        return lambda: (sympy.core.cache.clear_cache(), list(job()))[1]

    (ours, a), (theirs, b) = in_turn(
        afresh(lambda: sj.DTMC.from_matrix(P).steady_state(exact=True).values()),
        afresh(
            lambda: DiscreteMarkovChain(
                "X", list(range(30)), sympy.Matrix(P)
            ).stationary_distribution()
        ),
        rounds=3,
    )
    assert a == b
    report("Exact steady state, 30 states", ours, "sympy.stats", theirs, 10, 25)
