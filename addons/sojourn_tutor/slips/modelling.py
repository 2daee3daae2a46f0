"""Slips in turning a story into a chain. Each gives another model."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from sojourn.notation.text import as_text

from ..quantities.numeric_model import NumericModel
from .catalogue import Slip

MAX_ARROWS = 80  # with more, slips on one arrow would be too many to tell apart
Namer = Callable[[int], str]  # of the state at a position


def arrows_of(setting: NumericModel) -> list[tuple[int, int]]:
    ends = [(int(i), int(j)) for i, j in np.argwhere(setting.weights)]
    return ends if len(ends) <= MAX_ARROWS else []


def on_arrow(kind: str, i: int, j: int, name: Namer) -> Slip:
    where = f"loop on {name(i)}" if i == j else f"arrow from {name(i)} to {name(j)}"
    return Slip(kind, f"Look at the {where}.", is_local=True)


def in_the_diagram(
    setting: NumericModel, name: Namer, unit: str | None, in_symbols: bool
) -> Iterator[tuple[Slip, NumericModel]]:
    weights, ends = setting.weights, arrows_of(setting)

    def changed(where: np.ndarray | tuple[int, int], to: float | np.ndarray) -> NumericModel:
        new = weights.copy()
        new[where] = to
        return setting.with_weights(new)

    for i, j in ends:
        if i != j:
            yield on_arrow("arrow left out", i, j, name), changed((i, j), 0)
    if not setting.continuous:
        return
    scales = (1, 60) if unit == "hour" else (1,)  # the story may give its means in minutes
    for scale in scales if setting.count == setting.size else ():
        yield Slip("mean for rate"), changed(weights > 0, scale / weights[weights > 0])
    for rate in np.unique(weights[weights > 0]) if ends else ():
        detail = f"Look at the rate that should be {as_text(float(rate))}." * (not in_symbols)
        slip, where = Slip("mean for rate", detail, is_local=True), weights == rate
        yield from ((slip, changed(where, scale / rate)) for scale in scales)
        if where.sum() > 1:
            yield from ((slip, changed(arrow, 1 / rate)) for arrow in ends if where[arrow])


def in_the_queue(setting: NumericModel, unit: str | None) -> Iterator[tuple[Slip, NumericModel]]:
    if not (office := setting.office):
        return
    lam, mu, k, last, population = office
    up, down = office.rates()
    other = setting.with_office

    for scale in (1, 60) if unit in (None, "hour") and lam else (1,) * bool(lam):
        slow, fast = office._replace(service=scale / mu), office._replace(arrival=scale / lam)
        yield Slip("mean for rate", "Look at the service."), other(slow)
        yield Slip("mean for rate", "Look at the arrivals."), other(fast)
        yield Slip("mean for rate"), other(slow._replace(arrival=fast.arrival))
    if k > 1:
        one = office._replace(servers=1)
        yield Slip("mu for k mu"), other(one)
        yield Slip("mu for k mu"), other(office, one.rates())
    if 1 < k < math.inf:
        yield Slip("one server"), other(office, (up, np.full(len(up), k * mu)))
        yield Slip("one server"), other(office._replace(service=k * mu, servers=1))
    if k < len(up):
        yield (
            Slip("too many busy", is_broad=True),
            other(office, (up, mu * np.arange(1, len(up) + 1))),
        )
    if population:
        yield Slip("lambda for n lambda"), other(office, (np.full(len(up), lam), down))
    elif last is not None:
        detail = "Count those being served as well as those waiting, and the empty state too."
        for change in sorted({1, int(min(k, last))}):
            if last > change:
                yield Slip("state too few", detail), other(office._replace(last=last - change))
            yield Slip("state too many"), other(office._replace(last=last + change))
        if office.load < 0.999 or k == math.inf:
            yield Slip("unlimited room", is_broad=True), other(office._replace(last=None))
