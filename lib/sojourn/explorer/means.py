"""An explorer's plots for the models that have means and no chain to draw: networks, and M/G/1."""

import math

import numpy as np

from ..drawing.plot import Plot
from ..models.network import Network
from ..models.queue import Queue


def loads(network: Network) -> Plot:
    plan = network.plan
    every = zip(plan.names, plan.servers, map(float, network.loads), strict=True)
    needed = {name: load for name, servers, load in every if servers < math.inf}
    most, alt = max(needed.values()), "Bars show the load on each station's servers."
    plot = Plot("station", "load ρ", alt, ylim=(0, 1.16 * max(1, most)), xticks=list(needed))
    plot.bars(needed, color="sky")
    return plot.level(1) if most > 1 else plot


def counts(network: Network, has_steady_state: bool, is_watched: bool) -> Plot:
    names = network.plan.names
    alt = "Bars show the mean number at each station."
    plot = Plot("station", "customers", alt, xticks=names)
    if has_steady_state:
        means = {name: station.L for name, station in network.stations.items()}
        plot.bars(means, "long run L" * is_watched)
    else:
        plot.alt, plot.ylim = "There is no steady state.", (0, 58)
    if is_watched or not has_steady_state:
        plot.bars(dict.fromkeys(names, np.nan), "mean seen" * is_watched, "orange")
    return plot


def wait_by_load(queue: Queue) -> Plot:
    (lam, mu), every = map(float, queue.rates), np.linspace(0, 0.95, 39)
    alt = "The mean wait climbs with the load, beside that for exponential service."
    plot = Plot("load ρ", "mean wait Wq", alt, xlim=(0, 1))
    for label, cv, color in [
        ("this service", queue.service_cv, "blue"),
        ("exponential", 1, "black"),
    ]:
        waits = [Queue(load * mu, mu, service_cv=cv).Wq for load in every]
        plot.line(every, waits, label, color, dashed=color == "black")
    return plot.marker(lam / mu)
