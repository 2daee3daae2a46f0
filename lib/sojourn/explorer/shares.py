"""An explorer's bars: the probability of each state, and room for the shares of time seen."""

from heapq import nlargest
from typing import TypedDict

import numpy as np

from ..drawing.axes import Frame
from ..drawing.plot import Plot, bar_edges
from ..models.chain import Chain
from ..models.states import State
from .limits import RUNGS
from .view import ENDLESS_BARS, MAX_BARS, Setting

STEADY = "long run π"


class Slots(TypedDict):
    """Where the page grows a bar for each position, in SVG's coordinates."""

    left: dict[int, float]
    width: float
    base: float
    unit: float  # the height of a share of 1
    tallest: float


def _states(setting: Setting) -> list[State]:
    shares, chain = setting.shares, setting.chain
    if len(shares) > MAX_BARS:
        likeliest = set(nlargest(ENDLESS_BARS, shares, key=shares.__getitem__))
        return [state for state in shares if state in likeliest]
    return list(
        shares or (chain.states[:MAX_BARS] if isinstance(chain, Chain) else range(ENDLESS_BARS))
    )


def bars(setting: Setting, is_watched: bool) -> Plot:
    states, shares = _states(setting), setting.shares
    xlabel = setting.view.xlabel or ("customers in the system" if setting.queue else "state")
    alt = "Bars show the probability of each state." if shares else "There is no steady state."
    # With no single steady state, nothing says how tall the shares seen may grow.
    is_open = not shares or (is_watched and not setting.steady)
    plot = Plot(xlabel, "probability", alt, ylim=(0, RUNGS[0]) if is_open else None)
    if shares:
        has_company = is_watched or (not setting.is_steady and bool(setting.steady))
        label = (STEADY if setting.is_steady else "probability") * has_company
        plot.bars({state: shares[state] for state in states}, label)
    if not setting.is_steady and setting.steady:
        plot.xlim = plot.extent("x")
        dashes = np.add.outer(plot.series[0].x, [-0.44, 0.44, np.nan]).ravel()
        pi = np.outer([setting.steady.get(state, np.nan) for state in states], [1, 1, np.nan])
        plot.line(dashes, pi.ravel(), STEADY, "black")
    if is_watched or not shares:
        plot.bars(dict.fromkeys(states, np.nan), "share of time seen" * is_watched, "orange")
    return plot


def slots(setting: Setting, plot: Plot, axes: Frame) -> Slots:
    chain, (left, right) = setting.chain, axes.x(bar_edges(plot, plot.series[-1]))
    stations = setting.network.plan.names if setting.network else ()
    known = chain.states if isinstance(chain, Chain) else stations or range(MAX_BARS)
    positions = {state: i for i, state in enumerate(known)}
    edges = zip(stations or _states(setting), left.round(1).tolist(), strict=True)
    return Slots(
        left={positions[state]: x for state, x in edges if state in positions},
        width=float(right[0] - left[0]),
        base=-axes.y.start,
        unit=float(axes.y(1) - axes.y(0)),
        tallest=axes.y.end - axes.y.start,
    )
