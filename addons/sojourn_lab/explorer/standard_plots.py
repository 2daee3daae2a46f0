"""The plots that an explorer makes unasked, on axes that hold still while a slider moves."""

import math
from heapq import nlargest
from typing import TypedDict

import numpy as np

from sojourn.models.queue import Queue
from sojourn.models.states import State

from ..networks.network import Network
from ..pictures.chart import Frame
from ..pictures.plot import BAR_HEADROOM, Limits, Plot, bar_edges
from .view import FEW_BARS, MAX_BARS, Snapshot

# Tops for an axis, times a power of ten. The first leaves room for a label over a bar of 1.
RUNGS = (1.16, 1.5, 2, 3, 4, 5, 6, 8, 10)
LEAST_FILL = 0.45  # the tallest bar fills at least this much of its axis
STEADY_LABEL = "long run π"


class Slots(TypedDict):
    """Where the page grows a bar for each position, in SVG's coordinates."""

    left: dict[int, float]
    width: float
    base: float
    unit: float  # the height of a share of 1
    tallest: float


class StickyLimits:
    """Chooses limits for axes that were given none, so that they seldom move."""

    def __init__(self) -> None:
        self._last: dict[tuple[int, str, str, str], Limits] = {}

    def of(self, k: int, plot: Plot, axis: str) -> Limits:
        """Return limits for the kth plot. Under bars they move by rungs, and others only widen."""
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


def probability_bars(snapshot: Snapshot, is_watched: bool) -> Plot:
    """Return a bar for each state, with room beside it for a run that `is_watched`."""
    states, shares = _states_with_bars(snapshot), snapshot.shares
    xlabel = snapshot.view.xlabel or ("customers in the system" if snapshot.queue else "state")
    alt = "Bars show the probability of each state." if shares else "There is no steady state."
    # With no single steady state, nothing says how tall the shares seen may grow.
    is_unbounded = not shares or (is_watched and not snapshot.steady)
    plot = Plot(xlabel, "probability", alt, ylim=(0, RUNGS[0]) if is_unbounded else None)
    if shares:
        needs_legend = is_watched or (not snapshot.is_steady and bool(snapshot.steady))
        label = STEADY_LABEL if snapshot.is_steady else "probability"
        plot.bars({state: shares[state] for state in states}, label if needs_legend else "")
    if not snapshot.is_steady and snapshot.steady:
        # Mark π by a dash across each bar.
        plot.xlim = plot.extent("x")
        dashes = np.add.outer(plot.series[0].x, [-0.44, 0.44, np.nan]).ravel()
        pi = np.outer([snapshot.steady.get(state, np.nan) for state in states], [1, 1, np.nan])
        plot.line(dashes, pi.ravel(), STEADY_LABEL, "black")
    if is_watched or not shares:
        label = "share of time seen" if is_watched else ""
        plot.bars(dict.fromkeys(states, np.nan), label, "orange")  # empty, for the page to fill
    return plot


def slots(snapshot: Snapshot, plot: Plot, axes: Frame) -> Slots:
    """Return where the plot's last set of bars goes, which the page draws during a run."""
    left, right = axes.x(bar_edges(plot, plot.series[-1]))
    stations = snapshot.network.plan.names if snapshot.network else ()
    known = snapshot.finite.states if snapshot.finite else stations or range(MAX_BARS)
    positions = {state: i for i, state in enumerate(known)}
    edges = zip(stations or _states_with_bars(snapshot), left.round(1).tolist(), strict=True)
    return Slots(
        left={positions[state]: x for state, x in edges if state in positions},
        width=float(right[0] - left[0]),
        base=-axes.y.start,
        unit=float(axes.y(1) - axes.y(0)),
        tallest=axes.y.end - axes.y.start,
    )


def load_bars(network: Network) -> Plot:
    plan = network.plan
    stations = zip(plan.names, plan.servers, map(float, network.loads), strict=True)
    loads = {name: load for name, servers, load in stations if servers < math.inf}
    most, alt = max(loads.values()), "Bars show the load on each station's servers."
    plot = Plot("station", "load ρ", alt, ylim=(0, RUNGS[0] * max(1, most)), xticks=list(loads))
    plot.bars(loads, color="sky")
    return plot.level(1) if most > 1 else plot


def count_bars(network: Network, has_steady_state: bool, is_watched: bool) -> Plot:
    names = network.plan.names
    alt = "Bars show the mean number at each station."
    plot = Plot("station", "customers", alt, xticks=names)
    if has_steady_state:
        means = {name: station.L for name, station in network.stations.items()}
        plot.bars(means, "long run L" if is_watched else "")
    else:
        plot.alt, plot.ylim = "There is no steady state.", (0, 58)
    if is_watched or not has_steady_state:
        plot.bars(dict.fromkeys(names, np.nan), "mean seen" if is_watched else "", "orange")
    return plot


def wait_by_load(queue: Queue) -> Plot:
    (lam, mu), loads = map(float, queue.rates), np.linspace(0, 0.95, 39)
    alt = "The mean wait climbs with the load, beside that for exponential service."
    plot = Plot("load ρ", "mean wait Wq", alt, xlim=(0, 1))
    own = [Queue(load * mu, mu, service_cv=queue.service_cv).Wq for load in loads]
    exponential = [Queue(load * mu, mu, service_cv=1).Wq for load in loads]
    plot.line(loads, own, "this service", "blue")
    plot.line(loads, exponential, "exponential", "black", dashed=True)
    return plot.marker(lam / mu)
