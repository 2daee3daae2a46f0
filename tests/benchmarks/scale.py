"""Time and memory as the job grows, and how soon a job that is too big is refused."""

import io
import multiprocessing
import tracemalloc
from functools import partial

import numpy as np
import pandas as pd
import pytest
from tests.chains import in_series, tandem
from tests.test_pitfalls import LIMITS

import sojourn as sj

from .timing import shown, timed


def _solved(build, size):
    seconds, pi = timed(lambda: build(size).steady_state())
    assert np.asarray(pi).min() >= 0
    with open("/proc/self/status") as status:  # ru_maxrss would count the parent's peak too
        peak = next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
    return len(pi), seconds, peak * 1024


def large_chains():
    print("Build and solve in a new process: time, peak memory")
    jobs = [*((in_series, room) for room in (31, 99, 315, 999)), (tandem, 255)]
    for build, size in jobs:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            states, seconds, peak = pool.apply(_solved, (build, size))
        print(f"    {build.__name__}, {states:,} states: {shown(seconds)}, {peak / 1e6:,.0f} MB")


def _record(rows):
    days = pd.date_range("1700-01-01", periods=rows).strftime("%d/%m/%Y")
    states = np.random.default_rng(0).choice(["dry", "wet"], rows)
    text = pd.DataFrame({"date": days, "state": states}).to_csv(index=False)
    return lambda: sj.fit(sj.read_sequence(io.StringIO(text)))


def _matrix(cells):
    weights = np.random.default_rng(0).random((round(cells**0.5),) * 2)
    text = pd.DataFrame(weights / weights.sum(axis=1, keepdims=True)).to_csv()
    return lambda: sj.read_chain(io.StringIO(text))


def _arrows(count):
    text = "from,to,rate\n" + "".join(f"s{i},s{(i + 1) % count},{i + 1}\n" for i in range(count))
    return lambda: sj.read_chain(io.StringIO(text))


def _durations(rows):
    text = pd.Series(np.random.default_rng(0).exponential(size=rows), name="t").to_csv(index=False)
    return lambda: sj.fit_rate(sj.read_durations(io.StringIO(text)))


GROWING = {
    "daily record, rows": (_record, 15_000),
    "matrix file, cells": (_matrix, 10_000),
    "list of arrows, rows": (_arrows, 10_000),
    "durations, rows": (_durations, 10_000),
    "simulation, minutes": (lambda t: lambda: sj.simulate(sj.Queue(2, 3), t, seed=1), 20_000),
    "queue, places": (lambda places: lambda: sj.Queue(2, 3, capacity=places).W, 100_000),
}


def growth():
    print("At a usual size and ten times that: time, peak memory allocated")
    for name, (prepare, usual) in GROWING.items():
        figures = []
        for size in (usual, 10 * usual):
            job = prepare(size)
            seconds = min(timed(job)[0] for _ in range(3))
            tracemalloc.start()
            job()
            figures.append(
                f"{size:,}: {shown(seconds)}, {tracemalloc.get_traced_memory()[1] / 1e6:.1f} MB"
            )
            tracemalloc.stop()
        print(f"    {name}: {'; '.join(figures)}")


def refusals():
    times = {
        name: timed(partial(pytest.raises, sj.ModelError, job))[0] for name, job in LIMITS.items()
    }
    slowest = max(times, key=times.get)
    print(f"Slowest of {len(times)} refusals: {shown(times[slowest])} ({slowest})")
