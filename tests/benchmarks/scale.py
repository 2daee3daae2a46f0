"""Time and memory as the job grows, and how soon a job that is too big is refused."""

import io
import multiprocessing
import tracemalloc
from functools import partial

import numpy as np
import pandas as pd
import pytest
from tests.chains import in_series, tandem
from tests.course import test_addon_pitfalls
from tests.lib import test_pitfalls

import sojourn as sj

from .timing import shown, timed

LIMITS = test_pitfalls.LIMITS | test_addon_pitfalls.LIMITS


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


def _panel_text(rows):
    """Subjects seen in each of ten years, with the rows shuffled."""
    rng, k = np.random.default_rng(0), np.arange(rows)
    columns = {"id": k // 10, "year": 2000 + k % 10, "state": rng.choice(["good", "poor"], rows)}
    return pd.DataFrame(columns).sample(frac=1, random_state=0).to_csv(index=False)


def _panel(rows):
    text = _panel_text(rows)
    return lambda: sj.fit(sj.read_sequence(io.StringIO(text), by="id"), ["good", "poor"]).counts


def _panel_in_pandas(rows):
    """The peer. It is told the columns, and checks nothing."""
    text = _panel_text(rows)

    def counts():
        table = pd.read_csv(io.StringIO(text)).sort_values(["id", "year"])
        return pd.crosstab(table["state"], table.groupby("id")["state"].shift(-1)).to_numpy()

    assert (counts() == _panel(rows)()).all()
    return counts


def _log(rows):
    rng = np.random.default_rng(0)
    when = pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(1, 99, rows).cumsum(), "s")
    whose, states = rng.integers(0, rows // 10, rows), rng.choice(["up", "down"], rows)
    text = pd.DataFrame({"id": whose, "time": when, "state": states}).to_csv(index=False)

    def job():
        log = sj.read_sequence(io.StringIO(text), by="id")
        return sj.fit(log, times=log.times, unit="hour")

    return job


def _pasted(cells):
    weights = np.random.default_rng(0).random((round(cells**0.5),) * 2)
    text = str((weights / weights.sum(axis=1, keepdims=True)).tolist())
    return lambda: sj.read_chain(io.StringIO(text))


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
    "panel, rows": (_panel, 15_000),
    "the same by hand in pandas, rows": (_panel_in_pandas, 15_000),
    "log of events, rows": (_log, 15_000),
    "pasted matrix, cells": (_pasted, 10_000),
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
