"""The numbers under an explorer's picture. The first two are large, and each has its unit."""

import math
import numbers
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple, SupportsFloat

from sojourn.drawing.scene import COLORS, Scene, Words
from sojourn.errors import ModelError
from sojourn.models.queue import Queue
from sojourn.models.states import State
from sojourn.notation.text import as_text, escaped
from sojourn.notation.values import is_formula

from ..networks.network import Network
from ..pictures.chart import power_of_ten, wrapped
from .view import Snapshot

LARGE = 2
_UNIT = re.compile(r"(.*\S) \(([^()]+)\)", re.DOTALL)  # as in "wait (min)"
_SYMBOLS = ("", "ms", "s", "min", "h")  # of units, which take no plural


class Measure(NamedTuple):
    """A named number or phrase. With `is_share`, the value is shown as a percentage."""

    name: str
    value: object
    unit: str = ""
    is_share: bool = False

    @property
    def label_and_unit(self) -> tuple[str, str]:
        named = _UNIT.fullmatch(self.name)
        return (named[1], named[2]) if named else (self.name, "%" if self.is_share else self.unit)

    @property
    def figure(self) -> str:
        """The value as text, to three figures if it is a number that is not a count."""
        if (value := _as_decimal(self.value)) is None:
            return as_text(self.value)
        value *= 100 if self.is_share else 1
        whole = 100 if self.label_and_unit[1] == "%" else 1
        if whole == 100 and 0 < value < 0.001:
            return "< 0.001"
        if 1e-9 < (shortfall := 1 - value / whole) < 1e-3:  # as an availability may be
            return f"{value:.{1 - math.floor(math.log10(shortfall))}g}"
        return three_figures(value)


def _as_decimal(value: object) -> float | None:
    """Return the value as a float, unless it is a count, a formula or not a number."""
    if isinstance(value, numbers.Integral) or not isinstance(value, SupportsFloat):
        return None
    return None if is_formula(value) else float(value)


def short_text(value: object) -> str:
    """Return a value as text, to four figures at most."""
    decimal = _as_decimal(value)
    return as_text(value if decimal is None else decimal)


def three_figures(value: float) -> str:
    """Return a number to three figures, with the zeros that keep it steady under a slider.

    >>> [three_figures(x) for x in (0.45, 0.9996, 55.52, 12345.6, -2.926e-46, 0.0)]
    ['0.450', '1.00', '55.5', '12,300', '−2.93×10⁻⁴⁶', '0']
    """
    digits, _, exponent = f"{value:.2e}".partition("e")
    if not value or not exponent:  # the second is for infinity and NaN
        return as_text(value or 0)
    power = int(exponent)
    plain = f"{float(f'{value:.2e}'):,.{max(0, 2 - power)}f}"
    return (plain if -5 < power < 7 else f"{digits}×{power_of_ten(power)}").replace("-", "−")


def plural(time_unit: str) -> str:
    """Return "days" for "day", and a symbol such as "min" as it is."""
    return time_unit if time_unit in _SYMBOLS or time_unit.endswith("s") else f"{time_unit}s"


def _name_of_greatest(shares: Mapping[State, float]) -> str:
    """Return the name of the key with the greatest value, or of those that tie."""
    most = max(shares.values())
    tied = [str(state) for state, share in shares.items() if not share < most - 1e-9]
    return " or ".join(tied) if len(tied) <= 3 else f"{len(tied)} are tied"


def _of_network(network: Network, times: str, rate: str) -> list[Measure]:
    loads = {name: float(station.utilization) for name, station in network.stations.items()}
    busiest = [Measure("bottleneck", _name_of_greatest(loads))] if any(loads.values()) else []
    if network.population is None:
        stay = Measure("time inside W", network.W, times)
        return [Measure("number inside L", network.L), stay, *busiest]
    first = network.plan.names[network.plan.used[0]]
    return [Measure(f"throughput of {first}", network.stations[first].throughput, rate), *busiest]


def _of_queue(queue: Queue, times: str, rate: str) -> list[Measure]:
    lost = Measure("turned away", queue.blocking, is_share=True)
    others = [
        Measure("waiting time Wq", queue.Wq, times),
        Measure("number inside L", queue.L),
        Measure("time inside W", queue.W, times),
        Measure("throughput", queue.throughput, rate),
        Measure("utilisation", queue.utilization, is_share=True),
    ]
    return [*others, lost] if queue.last_state is None else [lost, *others]


def measures(snapshot: Snapshot) -> list[Measure]:
    """Return the view's own measures, or else the usual ones if there is a steady state."""
    view, shares = snapshot.view, snapshot.shares
    units = plural(view.time_unit), view.time_unit and f"per {view.time_unit}"
    if view.measures is not None:
        return [Measure(str(name), value) for name, value in view.measures.items()]
    if snapshot.fault:
        return []
    if snapshot.network:
        return _of_network(snapshot.network, *units)
    if snapshot.queue and (shares or snapshot.chain is None):
        return _of_queue(snapshot.queue, *units)
    if not shares:
        return []
    if snapshot.is_steady and snapshot.mean is not None:
        return [Measure("mean state", snapshot.mean)]
    found = [Measure("most likely state", _name_of_greatest(shares))]
    terms = [state * p for state, p in shares.items() if type(state) is int]
    if len(terms) == len(shares):
        found.append(Measure("mean state", sum(terms)))
    return found


def error_message(error: Exception) -> str:
    """Return why a setting has no answer."""
    if isinstance(error, ModelError):
        # Python is no help to somebody at a slider.
        return re.sub(r", (raise the death rates), or use chain.*", r", or \1.", str(error))
    return f"There is no answer at this setting ({type(error).__name__}: {error})."


def status_html(measured: Sequence[Measure], error: Exception | None) -> str:
    """Return the measures as HTML, and then any error."""
    parts = []
    for k, measure in enumerate(measured):
        (label, unit), kind = measure.label_and_unit, "large" if k < LARGE else "small"
        parts.append(
            f'<span class="sojourn-{kind}"><span>{escaped(label)}</span> '
            f"<span><b>{escaped(measure.figure)}</b> <span>{escaped(unit)}</span></span></span> "
        )
    if error:
        parts.append(f"<p>{escaped(error_message(error))}</p>")
    return f'<div role="status" class="sojourn-measures">{"".join(parts)}</div>'


def caption(measured: Sequence[Measure], lines: Sequence[str], size: complex) -> Scene:
    """Return the measures, over some lines of words, as a scene for a still picture."""
    shapes, small = [], []
    for k, measure in enumerate(measured):
        label, unit = measure.label_and_unit
        figure, corner = (
            f"{measure.figure} {unit}".strip(),
            complex(6 + k * size.real / 2, size.imag),
        )
        if k < LARGE:
            shapes.append(Words(corner - 10j, label, 9, COLORS["grey"], "start"))
            shapes.append(Words(corner - 26j, figure, 16, anchor="start", is_bold=True))
        else:
            small.append(f"{label} {figure}")
    text = "\n".join(wrapped(line, 1.1 * size.real) for line in ["; ".join(small), *lines] if line)
    middle = (size.imag - (36 if measured else 0)) / 2
    return Scene(0, size, [*shapes, Words(complex(6, middle), text, 9, anchor="start")])
