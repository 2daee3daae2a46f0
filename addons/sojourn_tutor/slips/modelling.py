"""Slips in turning a story into a chain. Each gives another model."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from sojourn.notation.text import as_text

from ..quantities.numeric_model import NumericModel
from .catalogue import Slip

MAX_ARROWS = 80  # with more, slips on one arrow would be too many to tell apart
StateName = Callable[[int], str]  # gives the name of the state at a position
SlippedModels = Iterator[tuple[Slip, NumericModel]]


def slipped_models(
    model: NumericModel, name: StateName, unit: str | None, in_symbols: bool
) -> SlippedModels:
    """Yield each slip with the model that it leads to. `unit` is the rates' unit of time."""
    yield from _queue_slips(model, unit, in_symbols)
    for i, j in arrows_to_try(model):
        if i != j:
            yield slip_on_arrow("arrow left out", i, j, name), _with_weight(model, (i, j), 0)
    if model.continuous:
        yield from _means_for_rates(model, unit, in_symbols)


def arrows_to_try(model: NumericModel) -> list[tuple[int, int]]:
    arrows = [(int(i), int(j)) for i, j in np.argwhere(model.weights)]
    return arrows if len(arrows) <= MAX_ARROWS else []


def slip_on_arrow(kind: str, i: int, j: int, name: StateName) -> Slip:
    where = f"loop on {name(i)}" if i == j else f"arrow from {name(i)} to {name(j)}"
    return Slip(kind, f"Look at the {where}.", is_local=True)


def _with_weight(
    model: NumericModel, where: np.ndarray | tuple[int, int], weight: float | np.ndarray
) -> NumericModel:
    weights = model.weights.copy()
    weights[where] = weight
    return model.with_weights(weights)


def _means_for_rates(model: NumericModel, unit: str | None, in_symbols: bool) -> SlippedModels:
    """Yield a mean time in place of every rate, of each distinct rate, and of each one arrow's."""
    arrows, is_arrow = arrows_to_try(model), model.weights > 0
    rates = model.weights[is_arrow]
    scales = (1, 60) if unit == "hour" else (1,)  # the story may give its means in minutes
    if model.state_count == model.size:  # every state is listed
        for scale in scales:
            yield Slip("mean for rate"), _with_weight(model, is_arrow, scale / rates)
    for rate in np.unique(rates) if arrows else ():
        detail = "" if in_symbols else f"Look at the rate that should be {as_text(float(rate))}."
        slip, where = Slip("mean for rate", detail, is_local=True), model.weights == rate
        yield from ((slip, _with_weight(model, where, scale / rate)) for scale in scales)
        if where.sum() > 1:
            yield from ((slip, _with_weight(model, a, 1 / rate)) for a in arrows if where[a])


def _queue_slips(model: NumericModel, unit: str | None, in_symbols: bool) -> SlippedModels:
    if not (queue := model.queue):
        return
    lam, mu, k, last, population = queue
    up, down = queue.rates()
    with_queue = model.with_queue
    if lam:
        for scale in (1, 60) if unit in (None, "hour") else (1,):
            for detail, arrival, service in (
                ("Look at the service.", lam, scale / mu),
                ("Look at the arrivals.", scale / lam, mu),
                ("", scale / lam, scale / mu),
            ):
                if detail or not in_symbols:  # a formula in μ/λ may be only upside down
                    slipped = queue._replace(arrival=arrival, service=service)
                    yield Slip("mean for rate", detail), with_queue(slipped)
    if k > 1:
        one_server = queue._replace(servers=1)
        yield Slip("mu for k mu"), with_queue(one_server)
        yield Slip("mu for k mu"), with_queue(queue, one_server.rates())
    if 1 < k < math.inf:
        yield Slip("one server"), with_queue(queue, (up, np.full(len(up), k * mu)))
        yield Slip("one server"), with_queue(queue._replace(service=k * mu, servers=1))
    if k < len(up):
        all_served = mu * np.arange(1, len(up) + 1)
        yield Slip("too many busy", is_broad=True), with_queue(queue, (up, all_served))
    if population:
        yield Slip("lambda for n lambda"), with_queue(queue, (np.full(len(up), lam), down))
    elif last is not None:
        detail = "Count those being served as well as those waiting, and the empty state too."
        for change in sorted({1, int(min(k, last))}):
            if last > change:
                yield Slip("state too few", detail), with_queue(queue._replace(last=last - change))
            yield Slip("state too many"), with_queue(queue._replace(last=last + change))
        if queue.load < 0.999 or k == math.inf:
            yield Slip("unlimited room", is_broad=True), with_queue(queue._replace(last=None))
