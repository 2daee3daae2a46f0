"""The plots and shares that an explorer shows unasked, on scales that hold steady."""

import math
from collections.abc import Sequence
from heapq import nlargest

import numpy as np

from sojourn.models.queue import Queue
from sojourn.models.states import State

from ..networks.network import Network
from ..pictures.chart import Frame
from ..pictures.plot import BAR_HEADROOM, Limits, Plot, bar_edges
from ..pictures.room import spot
from ..pictures.shares import SEEN, Series, Shares, Slots
from .view import FEW_BARS, MAX_BARS, Snapshot

# Tops for an axis, times a power of ten. The first leaves room for a label over a bar of 1.
RUNGS = (1.16, 1.5, 2, 3, 4, 5, 6, 8, 10)
LEAST_FILL = 0.45  # the tallest bar fills at least this much of its axis
STEADY_LABEL = "long run"


class StickyLimits:
    """Chooses limits for axes that were given none, so that they seldom move."""

    def __init__(self) -> None:
        self._last: dict[tuple[int, str, str, str], Limits] = {}
        self._first_top: float | None = None

    def top(self, tallest: float) -> float:
        """Return the share that fills the room for bars with no axis. It never jumps."""
        if self._first_top is None:
            self._first_top = min(1, 1.2 * tallest)
        return min(max(self._first_top, min(1, 1.1 * tallest)), 3 * tallest)

    def of(self, k: int, plot: Plot, axis: str) -> Limits:
        """Return limits for the kth plot. Under bars they move by rungs. Others mostly widen."""
        low, high = plot.extent(axis)
        if getattr(plot, axis + "lim") or (axis == "x" and plot.has("bars")):
            return low, high
        key, is_log = (k, axis, plot.xlabel, plot.ylabel), getattr(plot, "log" + axis)
        if plot.has("bars") and low == 0 < high and not is_log:
            tallest, top = high / BAR_HEADROOM, self._last.get(key, (0, 0))[1]
            is_kept = LEAST_FILL * top <= tallest <= top / 1.12
            self._last[key] = 0, top if is_kept else _next_rung(1.15 * tallest)
        else:
            was_low, was_high = self._last.get(key, (low, high))
            if not is_log and high - low < (was_high - was_low) / 8:  # the data would vanish
                was_low, was_high = low, high
            spare = 0 if is_log else (high - low) / 4
            low = was_low if low >= was_low else low - spare
            self._last[key] = low, was_high if high <= was_high else high + spare
        return self._last[key]


def _next_rung(height: float) -> float:
    unit = 10.0 ** math.floor(math.log10(height))
    return unit * next((rung for rung in RUNGS if rung * unit >= height), 10)


def _states_with_bars(snapshot: Snapshot) -> list[State]:
    shares, chain = snapshot.shares, snapshot.finite
    if len(shares) > MAX_BARS:
        likeliest = set(nlargest(FEW_BARS, shares, key=shares.__getitem__))
        return [state for state in shares if state in likeliest]
    return list(shares or (chain.states[:MAX_BARS] if chain else range(FEW_BARS)))


def state_label(snapshot: Snapshot) -> str:
    """Return what the states stand for."""
    return snapshot.view.xlabel or ("number inside" if snapshot.queue else "state")


def state_shares(snapshot: Snapshot, drawn: Sequence[State], limits: StickyLimits) -> Shares:
    """Return the shares of the states of a diagram, with π as marks beside any other."""
    states, finite = [state for state in drawn if state is not ...], snapshot.finite
    positions = [finite.states.index(state) if finite else k for k, state in enumerate(states)]
    absent = 0.0 if snapshot.shares else math.nan
    values = [snapshot.shares.get(state, absent) for state in states]
    steady = [snapshot.steady.get(state, math.nan) for state in states]
    bars = Series(STEADY_LABEL if snapshot.is_steady else "chance", values)
    marks = Series(STEADY_LABEL, steady) if snapshot.steady and not snapshot.is_steady else None
    # With no single steady state, nothing says how tall the shares seen may grow.
    tallest = max(*values, *steady) if snapshot.steady else 0
    top = limits.top(tallest) if tallest else 1
    return Shares(list(map(str, states)), positions, bars, marks, top, snapshot.view.xlabel)


def _means(network: Network, has_steady_state: bool) -> list[float]:
    names = network.plan.names
    return [float(network.stations[name].L) if has_steady_state else math.nan for name in names]


def station_shares(network: Network, has_steady_state: bool) -> Shares:
    """Return each station's load and mean number."""
    plan = network.plan
    means = _means(network, has_steady_state)
    stations = zip(plan.servers, network.loads, strict=True)
    loads = Series("load ρ", [float(load) if k < math.inf else math.nan for k, load in stations])
    return Shares(list(map(str, plan.names)), range(len(means)), loads, Series("mean L", means), 1)


def probability_bars(snapshot: Snapshot) -> Plot:
    """Return a bar for each state, for a chain with too many to give each its numbers."""
    states, shares = _states_with_bars(snapshot), snapshot.shares
    alt = "Bars show the probability of each state." if shares else "There is no steady state."
    ylim = None if snapshot.steady else (0, RUNGS[0])
    plot = Plot(state_label(snapshot), "probability", alt, ylim=ylim)
    label = STEADY_LABEL if snapshot.is_steady else "chance"
    plot.bars({state: shares.get(state, np.nan) for state in states}, label if shares else "")
    plot.xlim = plot.extent("x")
    if not snapshot.is_steady and snapshot.steady:
        # Mark π by a dash across each bar.
        dashes = np.add.outer(plot.series[0].x, [-0.44, 0.44, np.nan]).ravel()
        pi = np.outer([snapshot.steady.get(state, np.nan) for state in states], [1, 1, np.nan])
        plot.line(dashes, pi.ravel(), STEADY_LABEL, "black")
    return plot.line([], [], SEEN, "orange")  # for the legend


def slots(snapshot: Snapshot, plot: Plot, axes: Frame) -> Slots:
    """Return where the page draws a run's bars, over the plot's own."""
    left, right = axes.x(bar_edges(plot, plot.series[0]))
    stations = snapshot.network.plan.names if snapshot.network else ()
    known = snapshot.finite.states if snapshot.finite else stations or range(MAX_BARS)
    positions = {state: i for i, state in enumerate(known)}
    feet = zip(stations or _states_with_bars(snapshot), (left + right) / 2, strict=True)
    return Slots(
        feet={positions[s]: spot(complex(x, axes.y.start)) for s, x in feet if s in positions},
        is_upright=True,
        width=float(right[0] - left[0]) / 2,
        unit=float(axes.y(1) - axes.y(0)),
        longest=axes.y.end - axes.y.start,
    )


def load_bars(network: Network) -> Plot:
    plan = network.plan
    stations = zip(plan.names, plan.servers, map(float, network.loads), strict=True)
    loads = {name: load for name, servers, load in stations if servers < math.inf}
    most, alt = max(loads.values()), "Bars show the load on each station's servers."
    plot = Plot("station", "load ρ", alt, ylim=(0, RUNGS[0] * max(1, most)), xticks=list(loads))
    plot.bars(loads, color="sky")
    return plot.level(1) if most > 1 else plot


def count_bars(network: Network, has_steady_state: bool) -> Plot:
    names = network.plan.names
    alt = "Bars show the mean number at each station."
    plot = Plot("station", "customers", alt, xticks=names)
    if not has_steady_state:
        plot.alt, plot.ylim = "There is no steady state.", (0, 58)
    means = dict(zip(names, _means(network, has_steady_state), strict=True))
    return plot.bars(means, "mean L").line([], [], SEEN, "orange")


def wait_by_load(queue: Queue) -> Plot:
    (lam, mu), loads = map(float, queue.rates), np.linspace(0, 0.95, 39)
    alt = "The mean wait climbs with the load, beside that for exponential service."
    plot = Plot("load ρ", "mean wait Wq", alt, xlim=(0, 1))
    own = [Queue(load * mu, mu, service_cv=queue.service_cv).Wq for load in loads]
    exponential = [Queue(load * mu, mu, service_cv=1).Wq for load in loads]
    plot.line(loads, own, "this service", "blue")
    plot.line(loads, exponential, "exponential", "black", dashed=True)
    return plot.marker(lam / mu)
