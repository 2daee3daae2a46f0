"""An explorer's page: which scenes it has, where each goes, and the flows written on them."""

import math
from collections.abc import Callable, Collection, Iterator
from functools import partial
from html import escape
from typing import Literal, NamedTuple

from sojourn.drawing.diagram import diagram
from sojourn.drawing.geometry import Ends
from sojourn.drawing.scene import Part, Scene
from sojourn.drawing.sketch import MAX_IN_LINE, ArrowInfo, Sketch, sketch
from sojourn.errors import ModelError
from sojourn.models.states import State
from sojourn.notation.text import as_text, escaped
from sojourn.notation.values import is_formula

from ..networks.network import Network
from ..pictures import room
from ..pictures.chart import chart
from ..pictures.floor_plan import floor_plan
from ..pictures.matrix import matrix_scene
from ..pictures.page import Page, Panel
from ..pictures.plot import Plot
from . import standard_plots
from .standard_plots import StickyLimits
from .view import Snapshot

MAX_TERMS = 4  # in a flow that is written out
WIDTH = 540  # in points, until the page asks for another
CROWDED_WIDTH = 660  # on a slide that has a room or a floor plan to hold as well
PLOT_WIDTH, PLOT_HEIGHT = 170, 200
RUN_PLOT = -1  # the number of the plot that shows what a run saw


class ViewOptions(NamedTuple):
    """What the reader has chosen, besides the sliders."""

    width: float
    side: Collection[State] | None = None  # of a cut; None leaves it to the view
    has_matrix: bool | None = None  # likewise
    is_watched: bool = False  # whether a run is being shown
    is_slide: bool = False


class Block(NamedTuple):
    """Something to lay out. `least` is its smallest useful size, as width + height·j."""

    least: complex
    scene: Callable[[complex], Scene]  # draws it at the size that it gets
    above: Scene | None = None  # a small scene that goes on top


def _flow(arrow: ArrowInfo, snapshot: Snapshot) -> float:
    return float(arrow.weight) * snapshot.shares.get(arrow.start, 0)


def flow_notes(drawn: Sketch, snapshot: Snapshot) -> dict[Ends, str]:
    """Return a note for each arrow, such as "rate λ = 2, flow 0.7678"."""
    weight = "rate" if snapshot.chain and snapshot.chain.continuous else "probability"
    flow = "flow" if snapshot.is_steady else "flow now"
    notes = {}
    for ends, arrow in drawn.meanings.items():
        notes[ends] = f"{weight} {drawn.labels[ends]}".replace("\n", " ")
        if snapshot.shares:
            notes[ends] += f", {flow} {as_text(_flow(arrow, snapshot))}"
    return notes


def _flows_in_symbols(arrows: list[ArrowInfo]) -> str:
    def term(arrow: ArrowInfo) -> str:
        weight = as_text(arrow.formula if is_formula(arrow.formula) else float(arrow.weight))
        weight = f"({weight})" if " " in weight or "/" in weight else weight
        forms: dict[type, str] = {int: "<sub>{}</sub>", tuple: "{}"}
        state = forms.get(type(arrow.start), "({})").format(escaped(arrow.start))
        return f"{escape(weight)}\xa0π{state}"

    return " + ".join(map(term, arrows)) or "0"


def _flows_in_numbers(arrows: list[ArrowInfo], snapshot: Snapshot) -> str:
    total = f"<b>{as_text(float(sum(_flow(arrow, snapshot) for arrow in arrows)))}</b>"
    terms = [
        f"{as_text(float(arrow.weight))}\xa0×\xa0{as_text(snapshot.shares.get(arrow.start, 0.0))}"
        for arrow in arrows
    ]
    return f"{' + '.join(terms)} = {total}" if 0 < len(terms) <= MAX_TERMS else total


def flows_across(drawn: Sketch, snapshot: Snapshot, side: Collection[int]) -> str:
    """Return a cut's equation and flows, as HTML with a place for each count of crossings."""
    out = [arrow for (i, j), arrow in drawn.meanings.items() if i in side and j not in side]
    back = [arrow for (i, j), arrow in drawn.meanings.items() if j in side and i not in side]
    chosen = escaped(", ".join(map(drawn.spoken, sorted(side))))
    when = "In a steady state" if snapshot.fault else "In the long run"
    now = "" if snapshot.is_steady else " now"
    flows = (
        f'<span class="sojourn-flow">Flow {way}{now} ({arrows} arrows): '
        f"{_flows_in_numbers(crossing, snapshot) if snapshot.shares else 'no steady value'}"
        f'<span data-crossings="{way}"></span></span> '
        for way, arrows, crossing in (("out", "thick", out), ("in", "dotted", back))
    )
    equation = f"<b>{_flows_in_symbols(out)} = {_flows_in_symbols(back)}</b>"
    return f"<div>The cut around {chosen}. {when}, {equation}.</div>{''.join(flows)}"


class Showing:
    """One setting's scenes, and what the page's script must know of them.

    `drawn` is the diagram's sketch, and `side` the positions in it on one side of the cut.
    `seating`, `places` and `slots` are filled in as the `blocks` are drawn.
    """

    def __init__(self, snapshot: Snapshot, options: ViewOptions, limits: StickyLimits) -> None:
        self.snapshot, self.options, self._limits = snapshot, options, limits
        self.drawn = drawn = _sketch(snapshot, options.width)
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
        self.slots: standard_plots.Slots | None = None

    @property
    def cut(self) -> str:
        """The chosen cut's equation and flows as HTML, if there is one."""
        if self.drawn and 0 < len(self.side) < len(self.drawn.states):
            return flows_across(self.drawn, self.snapshot, self.side)
        return ""

    def blocks(self, line_height: float) -> Iterator[Block]:
        """Yield what is to be shown. With a `line_height`, the diagram has such a row to itself."""
        snapshot, drawn, width = self.snapshot, self.drawn, self.options.width
        # A plot's height depends on where it is in relation to the diagram.
        height_under, height_beside, height_alone = 140, PLOT_HEIGHT, PLOT_HEIGHT
        if self.options.is_slide:
            height_under, height_beside, height_alone = 108, 205, 236
        charts = [partial(self._chart, *plot) for plot in self._plots()]
        # On a slide, a view's own plots would be too flat under the scenery, so they go beside it.
        is_beside = self.options.is_slide and bool(snapshot.view.plots)
        scenery_width, chart_width = width, float(PLOT_WIDTH)
        if is_beside:
            scenery_width = width - 2 * PLOT_WIDTH
            chart_width = max(chart_width, 2 * chart_width / len(charts))
        if snapshot.network and (plan := self._place_floor_plan(snapshot.network)):
            span = plan.high - plan.low
            tall = min(span.imag * (1 if self.options.is_slide else 1.15), 250)
            is_small = is_beside and span.real <= scenery_width
            least = complex(scenery_width, 250) if is_small else complex(width, round(tall))
            yield Block(least, lambda _: plan)
        if snapshot.queue and snapshot.chain is not None:
            scene, self.seating = room.room(snapshot.queue, scenery_width, snapshot.view.scenery)
            yield Block(complex(scenery_width, room.HEIGHT), lambda _: scene)
            while is_beside and charts:
                yield Block(complex(chart_width, 170), charts.pop(0))
        if drawn:
            shades = [snapshot.shares.get(state, 0) for state in drawn.states]
            shape, notes = drawn.arranged(steady_labels=True), flow_notes(drawn, snapshot)
            states = diagram(drawn, shape, shades, self.side, notes)
            size = states.high - states.low
            least = complex(min(0.8 * size.real, width), height_beside)
            yield Block(complex(width, line_height) if line_height else least, lambda _: states)
        if self.matrix == "open" and snapshot.finite:
            table = matrix_scene(snapshot.finite)
            span = table.high - table.low
            if len(snapshot.finite.states) <= 4 and not line_height and charts:
                yield Block(span + 1j * height_under, charts.pop(0), table)
            else:
                yield Block(span, lambda _: table)
        height = height_under if drawn or self.places else height_alone
        least = complex(chart_width if self.places else PLOT_WIDTH, height)
        yield from (Block(least, scene) for scene in charts)

    def _place_floor_plan(self, network: Network) -> Scene | None:
        """Return the network's floor plan, and note its `places`."""
        stations = () if self.snapshot.fault else network.stations.values()
        served = [float(station.throughput) for station in stations]
        try:
            scene, self.places = floor_plan(network.plan, list(map(float, network.loads)), served)
        except ModelError:  # too big for a diagram, but the plots still say something
            return None
        return scene

    def _plots(self) -> Iterator[tuple[int, Plot]]:
        """Yield each plot with its number: the view's own, and any standard ones."""
        snapshot, is_watched = self.snapshot, self.options.is_watched
        own, network = snapshot.view.plots, snapshot.network
        yield from enumerate(own)
        if network and not own and min(network.plan.servers) < math.inf:
            yield 0, standard_plots.load_bars(network)
        if network and (is_watched or not own):
            yield RUN_PLOT, standard_plots.count_bars(network, not snapshot.fault, is_watched)
        elif snapshot.chain is not None and (is_watched or not own):
            yield RUN_PLOT, standard_plots.probability_bars(snapshot, is_watched)
        elif snapshot.queue and not own:
            yield 0, standard_plots.wait_by_load(snapshot.queue)

    def _chart(self, k: int, plot: Plot, size: complex) -> Scene:
        scene, axes = chart(plot, size, *(self._limits.of(k, plot, axis) for axis in "xy"))
        if k == RUN_PLOT and self.options.is_watched:
            self.slots = standard_plots.slots(self.snapshot, plot, axes)
            return scene._replace(shapes=[Part("seen", "", []), *scene.shapes])
        return scene


def _sketch(snapshot: Snapshot, width: float) -> Sketch | None:
    if snapshot.chain is None:
        return None
    has_cut = snapshot.view.cut is not None
    try:
        return sketch(snapshot.chain, has_cut, exact=False, is_narrow=width < WIDTH)
    except ModelError:  # too big for a diagram, but the plots still say something
        return None


def _line_height(drawn: Sketch | None) -> float:
    """Return the height of the row for a diagram that is a line, or 0 for any other."""
    if not drawn or not drawn.line:
        return 0
    low, high = drawn.arranged(steady_labels=True).bounds
    return min(max(86, round((high - low).imag)), 130)


def _rows(blocks: Iterator[Block], width: float) -> list[list[Block]]:
    """Return the blocks in rows that fit this width."""
    rows: list[list[Block]] = []
    for block in blocks:
        if not rows or sum(each.least.real for each in [*rows[-1], block]) > width:
            rows.append([])
        rows[-1].append(block)
    return rows


class Screen:
    """Lays out settings in the way that suited the first, so that the page does not jump."""

    def __init__(self) -> None:
        self.limits = StickyLimits()
        self._line_height: float | None = None
        self._heights: dict[tuple[float, bool, bool], float] = {}

    def page(self, showing: Showing) -> Page:
        width = showing.options.width
        if self._line_height is None:
            self._line_height = _line_height(showing.drawn)
        rows = _rows(showing.blocks(self._line_height), width)
        row_heights = [max(block.least.imag for block in row) for row in rows]
        key = width, showing.matrix == "open", showing.options.is_watched
        height = self._heights[key] = max(sum(row_heights), self._heights.get(key, 0))
        row_heights[-1] += height - sum(row_heights)
        panels, top = [], 0.0
        for row, row_height in zip(rows, row_heights, strict=True):
            left, stretch = 0.0, width / sum(block.least.real for block in row)
            for block in row:
                corner = complex(left, top)
                size = complex(round(block.least.real * stretch), row_height)
                if block.above:
                    taken = 1j * (block.above.high - block.above.low).imag
                    panels.append(Panel(block.above, corner, size.real + taken))
                    corner, size = corner + taken, size - taken
                panels.append(Panel(block.scene(size), corner, size))
                left += size.real
            top += row_height
        return Page(complex(width, height), panels)
