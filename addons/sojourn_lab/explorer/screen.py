"""An explorer's page: which scenes it has, and where each goes.

The page has one size whatever the reader does. A queue's room runs along the top. Under it, the
model has the left, and the matrix, a plot or the shares have the right.
"""

import math
import textwrap
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal, NamedTuple

from sojourn.drawing.scene import COLORS, Part, Scene, Shape, Words
from sojourn.drawing.sketch import MAX_IN_LINE, Sketch, sketch
from sojourn.errors import ModelError
from sojourn.models.states import State

from ..networks.network import Network
from ..pictures import room, shares
from ..pictures.chart import chart
from ..pictures.floor_plan import floor_plan
from ..pictures.matrix import matrix_scene
from ..pictures.page import SMALLEST_SCALE, Page, Panel
from ..pictures.plot import Plot
from ..pictures.shares import KEY_WIDTH, Shares
from ..pictures.state_diagrams import StateLine, in_symbols, state_graph
from . import standard_plots
from .flows import flow_notes, flows_across
from .standard_plots import StickyLimits
from .view import FEW_BARS, Snapshot

# In points. On a slide, this page is as large as gives labels of 23 pixels and leaves room for the
# controls. A narrower one is for a phone or half a window, and has its scenes one above another.
WIDTH, HEIGHT = 540, 208
HEIGHT_OF_PLOTS = 232  # of a page with nothing to run, which has fewer controls
PLOT, IN_A_ROW = 230 + 160j, 3
SCROLL_BAR = 5
LEAST_ZOOM = 0.6  # a line or a matrix that would have to shrink more than this scrolls instead
RUN_PLOT = -1  # the number of the plot that shows what a run saw


class ViewOptions(NamedTuple):
    """What the reader has chosen, besides the sliders."""

    width: float = WIDTH
    side: Collection[State] | None = None  # of a cut; None leaves it to the view
    has_matrix: bool | None = None  # likewise


class Block(NamedTuple):
    """Something to lay out. `least` is its smallest useful size, as width + height·j."""

    least: complex
    panels: Callable[[complex], list[Panel]]  # draws it at the size that it gets


def _placed(block: Block, corner: complex, size: complex) -> list[Panel]:
    return [panel._replace(corner=corner + panel.corner) for panel in block.panels(size)]


def _stacked(blocks: Sequence[Block], corner: complex, size: complex) -> Iterator[Panel]:
    """Yield the blocks' panels one above another. The last takes what height is left."""
    for k, block in enumerate(blocks, 1):
        height = size.imag if k == len(blocks) else block.least.imag
        yield from _placed(block, corner, complex(size.real, height))
        corner, size = corner + 1j * height, size - 1j * height


def _side_by_side(blocks: Sequence[Block], corner: complex, size: complex) -> Iterator[Panel]:
    for k, block in enumerate(blocks):
        width = size.real / len(blocks)
        yield from _placed(block, corner + k * width, complex(width, size.imag))


def _model_and_side(
    model: Block, matrix: Block | None, side: list[Block], corner: complex, size: complex
) -> Iterator[Panel]:
    """Yield the model's panels, and those at its side. A matrix displaces what does not fit."""
    if matrix:
        spare = (size - matrix.least).imag
        side = [matrix, *(block for block in side if block.least.imag <= spare)]
    width = min(max((block.least.real for block in side), default=0), 0.56 * size.real)
    if side and not matrix:
        width = max(width, min(size.real - model.least.real, PLOT.real))
    yield from _placed(model, corner, size - width)
    yield from _stacked(side, corner + size.real - width, complex(width, size.imag))


class Showing:
    """One setting's `page`, and what the page's script must know of it.

    `drawn` is the diagram's sketch, and `side` the positions in it on one side of the cut.
    """

    def __init__(self, snapshot: Snapshot, options: ViewOptions, limits: StickyLimits) -> None:
        self.snapshot, self._width, self._limits = snapshot, options.width, limits
        self.drawn = drawn = sketch_of(snapshot)
        self.side: list[int] = []
        if drawn and options.side is not None:
            self.side = [k for k, state in enumerate(drawn.states) if state in options.side]
        elif drawn:
            self.side = drawn.positions(snapshot.view.cut)
        is_asked = snapshot.view.matrix if options.has_matrix is None else options.has_matrix
        self.matrix: Literal["none", "open", "shut"] = "none"
        if snapshot.finite and len(snapshot.finite.states) <= MAX_IN_LINE:
            self.matrix = "open" if is_asked else "shut"
        self.seating: room.RoomSpots | None = None
        self.places: list[room.StationSpots] = []
        self.slots: shares.Slots | None = None
        self.page = self._page()

    @property
    def cut(self) -> str:
        """The chosen cut's equation and flows as HTML, if there is one."""
        if self.drawn and 0 < len(self.side) < len(self.drawn.states):
            return flows_across(self.drawn, self.snapshot, self.side)
        return ""

    def _page(self) -> Page:
        snapshot, width, panels = self.snapshot, self._width, []
        if snapshot.queue and snapshot.chain is not None:
            scene, self.seating = room.room(snapshot.queue, width, snapshot.view.scenery)
            panels.append(Panel(scene, 0, scene.high))
        top = 1j * room.HEIGHT if panels else 0
        (model, others), matrix = self._blocks(), self._matrix()
        if width < WIDTH:
            column = [block for block in (model, matrix, *others) if block]
            size = complex(width, sum(block.least.imag for block in column))
            return Page(top + size, [*panels, *_stacked(column, top, size)])
        size = complex(width, HEIGHT if snapshot.chain or snapshot.network else HEIGHT_OF_PLOTS)
        if model:
            panels += _model_and_side(model, matrix, others[:1], top, size - top)
        else:
            panels += _side_by_side(others[:IN_A_ROW], top, size - top)
        for first in range(1 if model else IN_A_ROW, len(others), IN_A_ROW):
            row = others[first : first + IN_A_ROW]
            panels += _side_by_side(row, 1j * size.imag, complex(width, PLOT.imag))
            size += 1j * PLOT.imag
        return Page(size, panels)

    def _blocks(self) -> tuple[Block | None, list[Block]]:
        """Return the model's block, if it can be drawn, and then the plots and the shares."""
        snapshot, drawn = self.snapshot, self.drawn
        plots = [self._chart(k, plot) for k, plot in enumerate(snapshot.view.plots)]
        if network := snapshot.network:
            if plan := self._floor_plan(network):
                return plan, plots
            if not plots and min(network.plan.servers) < math.inf:
                plots.append(self._chart(0, standard_plots.load_bars(network)))
            counts = standard_plots.count_bars(network, not snapshot.fault)
            return None, [*plots, self._chart(RUN_PLOT, counts)]
        if snapshot.chain is None:
            if snapshot.queue and not plots:
                plots.append(self._chart(0, standard_plots.wait_by_load(snapshot.queue)))
            return None, plots
        model = None
        if drawn:
            table = standard_plots.state_shares(snapshot, drawn.states, self._limits)
            if drawn.line:
                # The states that are drawn may hold too little of π to stand for it.
                is_enough = not sum(table.bars.values) < 0.5
                model = Block(
                    complex(0, 150), partial(self._line, drawn, table if is_enough else None)
                )
                if is_enough:
                    return model, plots
            else:
                model, least = self._graph(drawn), shares.least_for_rows(table)
                if least.imag <= HEIGHT:
                    return model, [*plots, Block(least, partial(self._rows, table))]
        return model, [*plots, self._chart(RUN_PLOT, standard_plots.probability_bars(snapshot))]

    def _shades(self, drawn: Sketch) -> list[float]:
        return [self.snapshot.shares.get(state, 0) for state in drawn.states]

    def _line(self, drawn: Sketch, table: Shares | None, size: complex) -> list[Panel]:
        """Return a line of states over their shares, and the headings, which do not scroll."""
        line = StateLine(drawn, size.real - KEY_WIDTH)
        zoom = min(1, size.real / (KEY_WIDTH + line.length))
        if zoom < LEAST_ZOOM or self.matrix == "open":
            zoom = 1
        size, room_for_line = size / zoom, size / zoom - KEY_WIDTH
        scrolls = line.length > room_for_line.real + 1
        high = line.top if table else size.imag / 2
        low = high - size.imag
        floor = low + (SCROLL_BAR if scrolls else 0)
        parts = line.shapes(self._shades(drawn), self.side, flow_notes(drawn, self.snapshot))
        label = textwrap.fill(
            standard_plots.state_label(self.snapshot), 10, max_lines=4, placeholder="…"
        )
        key: list[Shape] = [
            Words(complex(KEY_WIDTH - 2), label, color=COLORS["grey"], anchor="end")
        ]
        alt = drawn.described()
        if table:
            xs = [x for x, state in zip(line.xs, drawn.states, strict=True) if state is not ...]
            bars, self.slots = shares.columns(table, xs, line.pitch, floor, line.bottom)
            parts, alt = [*bars, *parts], f"{alt} {table.described()}"
            key += shares.column_headings(table, floor)
        scene = Scene(1j * floor, complex(line.length, high), parts, alt)
        width = min(line.length, room_for_line.real)
        margin = (room_for_line.real - width) / 3
        headings = Scene(1j * low, complex(KEY_WIDTH, high), key)
        return [
            Panel(headings, margin, zoom * complex(KEY_WIDTH, size.imag)),
            Panel(scene, margin + zoom * KEY_WIDTH, zoom * complex(width, size.imag), scrolls),
        ]

    def _graph(self, drawn: Sketch) -> Block:
        notes = flow_notes(drawn, self.snapshot)
        low, high = drawn.arranged(steady_labels=True).bounds
        if self.matrix == "open":  # which has the numbers, and needs the room
            drawn = in_symbols(drawn)

        def panels(size: complex) -> list[Panel]:
            return [Panel(state_graph(drawn, size, self._shades(drawn), self.side, notes), 0, size)]

        return Block(complex((high - low).real, min((high - low).imag, HEIGHT)), panels)

    def _rows(self, table: Shares, size: complex) -> list[Panel]:
        scene, self.slots = shares.rows(table, size)
        return [Panel(scene, 0, size)]

    def _matrix(self) -> Block | None:
        if self.matrix != "open" or not self.snapshot.finite:
            return None
        scene = matrix_scene(self.snapshot.finite)
        span = scene.high - scene.low

        def panels(size: complex) -> list[Panel]:
            return [Panel(scene, 0, size, scene.scale_in(size) < LEAST_ZOOM)]

        return Block(span, panels)

    def _floor_plan(self, network: Network) -> Block | None:
        """Return the network's floor plan over its stations' numbers, and note its `places`."""
        stations = () if self.snapshot.fault else network.stations.values()
        served = [float(station.throughput) for station in stations]
        try:
            plan = floor_plan(network.plan, list(map(float, network.loads)), served)
        except ModelError:  # too big for a diagram, but the plots still say something
            return None
        self.places, table = plan.places, standard_plots.station_shares(network, bool(stations))
        scene = shares.under(plan.scene, table, plan.middles)
        span = scene.high - scene.low
        least = span * min(1, max(self._width / span.real, SMALLEST_SCALE + 0.1))
        return Block(least, lambda size: [Panel(scene, 0, size)])

    def _chart(self, k: int, plot: Plot) -> Block:
        def panels(size: complex) -> list[Panel]:
            scene, axes = chart(plot, size, *(self._limits.of(k, plot, axis) for axis in "xy"))
            if k == RUN_PLOT:
                self.slots = standard_plots.slots(self.snapshot, plot, axes)
                scene = scene._replace(shapes=[*scene.shapes, Part("seen", "", [])])
            return [Panel(scene, 0, size)]

        return Block(PLOT, panels)


def sketch_of(snapshot: Snapshot) -> Sketch | None:
    """Return the sketch of a setting's chain, if it has one that can be drawn."""
    if snapshot.chain is None:
        return None
    has_cut = snapshot.view.cut is not None
    try:
        drawn = sketch(snapshot.chain, has_cut, exact=False, before_dots=FEW_BARS)
    except ModelError:  # too big for a diagram, but the plots still say something
        return None
    return replace(drawn, labels={e: text.replace("\n", " ") for e, text in drawn.labels.items()})
