"""An explorer's page: which scenes it has, where each goes, and the flows written on them."""

import math
from collections.abc import Callable, Collection, Iterator
from functools import partial
from html import escape
from typing import Literal, NamedTuple

from sojourn.drawing.diagram import diagram
from sojourn.drawing.geometry import Ends
from sojourn.drawing.scene import Page, Panel, Part, Scene
from sojourn.drawing.sketch import MAX_IN_LINE, Meaning, Sketch, sketch
from sojourn.errors import ModelError
from sojourn.models.chain import Chain
from sojourn.models.states import State
from sojourn.notation.text import as_text, escaped
from sojourn.notation.values import is_formula

from ..networks.network import Network
from ..pictures import room
from ..pictures.chart import chart
from ..pictures.floor_plan import floor
from ..pictures.matrix import matrix
from ..pictures.plot import Plot
from ..pictures.room import Places
from . import standard_plots
from .standard_plots import SteadyLimits
from .view import Setting

MOST_TERMS = 4


def _flow(arrow: Meaning, setting: Setting) -> float:
    return float(arrow.weight) * setting.shares.get(arrow.start, 0)


def flow_notes(drawn: Sketch, setting: Setting) -> dict[Ends, str]:
    """Such as "rate λ = 2, flow 0.7678"."""
    weight = "rate" if setting.chain and setting.chain.continuous else "probability"
    flow = "flow" if setting.is_steady else "flow now"
    return {
        ends: f"{weight} {drawn.labels[ends]}".replace("\n", " ")
        + f", {flow} {as_text(_flow(arrow, setting))}" * bool(setting.shares)
        for ends, arrow in drawn.meanings.items()
    }


def _in_symbols(arrows: list[Meaning]) -> str:
    def term(arrow: Meaning) -> str:
        weight = as_text(arrow.formula if is_formula(arrow.formula) else float(arrow.weight))
        weight = f"({weight})" if " " in weight or "/" in weight else weight
        forms: dict[type, str] = {int: "<sub>{}</sub>", tuple: "{}"}
        state = forms.get(type(arrow.start), "({})").format(escaped(arrow.start))
        return f"{escape(weight)}\xa0π{state}"

    return " + ".join(map(term, arrows)) or "0"


def _in_numbers(arrows: list[Meaning], setting: Setting) -> str:
    total = f"<b>{as_text(float(sum(_flow(arrow, setting) for arrow in arrows)))}</b>"
    terms = [
        f"{as_text(float(arrow.weight))}\xa0×\xa0{as_text(setting.shares.get(arrow.start, 0.0))}"
        for arrow in arrows
    ]
    return f"{' + '.join(terms)} = {total}" if 0 < len(terms) <= MOST_TERMS else total


def flows_across(drawn: Sketch, setting: Setting, side: Collection[int]) -> str:
    """The cut's equation and its flows, as HTML with a place for each count of crossings."""
    out = [arrow for (i, j), arrow in drawn.meanings.items() if i in side and j not in side]
    back = [arrow for (i, j), arrow in drawn.meanings.items() if j in side and i not in side]
    chosen = escaped(", ".join(map(drawn.spoken, sorted(side))))
    when = "In a steady state" if setting.fault else "In the long run"
    now = "" if setting.is_steady else " now"
    flows = (
        f'<span class="sojourn-flow">Flow {way}{now} ({arrows} arrows): '
        f"{_in_numbers(crossing, setting) if setting.shares else 'no steady value'}"
        f'<span data-crossings="{way}"></span></span> '
        for way, arrows, crossing in (("out", "thick", out), ("in", "dotted", back))
    )
    equation = f"<b>{_in_symbols(out)} = {_in_symbols(back)}</b>"
    return f"<div>The cut around {chosen}. {when}, {equation}.</div>{''.join(flows)}"


WIDTH = 540  # in points, until the page asks for another
CROWDED_WIDTH = 660  # on a slide that has a room or a floor plan to hold as well
PLOT_WIDTH, PLOT_HEIGHT = 170, 200


class ViewOptions(NamedTuple):
    """What the reader has chosen, besides the sliders."""

    width: float
    side: Collection[State] | None = None  # of a cut; None leaves it to the view
    has_matrix: bool | None = None  # likewise
    is_watched: bool = False
    is_slide: bool = False


class Block(NamedTuple):
    """Something that needs room. `least` is its smallest useful size."""

    least: complex
    scene: Callable[[complex], Scene]
    hat: Scene | None = None  # a small scene above it


class Showing:
    """One setting, laid out."""

    def __init__(self, setting: Setting, wishes: ViewOptions, limits: SteadyLimits) -> None:
        self.setting, self.wishes, self._limits = setting, wishes, limits
        self.drawn = drawn = _sketch(setting, wishes.width)
        self.side: list[int] = []
        if drawn and wishes.side is not None:
            self.side = [k for k, state in enumerate(drawn.states) if state in wishes.side]
        elif drawn:
            self.side = drawn.positions(setting.view.cut)
        is_asked = setting.view.matrix if wishes.has_matrix is None else wishes.has_matrix
        fits = isinstance(setting.chain, Chain) and len(setting.chain.states) <= MAX_IN_LINE
        self.matrix: Literal["none", "open", "shut"] = "open" if is_asked else "shut"
        self.matrix = self.matrix if fits else "none"
        self.seating: room.Seating | None = None
        self.places: list[Places] = []
        self.slots: standard_plots.Slots | None = None

    @property
    def cut(self) -> str:
        is_cut = self.drawn and 0 < len(self.side) < len(self.drawn.states)
        return flows_across(self.drawn, self.setting, self.side) if self.drawn and is_cut else ""

    def blocks(self, line_height: float) -> Iterator[Block]:
        """With a `line_height`, the diagram has a row of that height to itself."""
        setting, drawn, width = self.setting, self.drawn, self.wishes.width
        # The heights of a plot under a diagram, beside one, and alone.
        low, beside, alone = 140, PLOT_HEIGHT, PLOT_HEIGHT
        if self.wishes.is_slide:
            low, beside, alone = 108, 205, 236
        charts = [partial(self._chart, *plot) for plot in self._plots()]
        # On a slide, a view's own plots would be too flat under the scenery, so they go beside it.
        is_beside = self.wishes.is_slide and bool(setting.view.plots)
        across, each = width, float(PLOT_WIDTH)
        if is_beside:
            across, each = width - 2 * PLOT_WIDTH, max(each, 2 * each / len(charts))
        if setting.network and (plan := self._floor(setting.network)):
            span = plan.high - plan.low
            tall = min(span.imag * (1 if self.wishes.is_slide else 1.15), 250)
            is_small = is_beside and span.real <= across
            least = complex(across, 250) if is_small else complex(width, round(tall))
            yield Block(least, lambda _: plan)
        if setting.queue and setting.chain is not None:
            scene, self.seating = room.room(setting.queue, across, setting.view.scenery)
            yield Block(complex(across, room.HEIGHT), lambda _: scene)
            while is_beside and charts:
                yield Block(complex(each, 170), charts.pop(0))
        if drawn:
            depths = [setting.shares.get(state, 0) for state in drawn.states]
            shape, notes = drawn.arranged(steady_labels=True), flow_notes(drawn, setting)
            states = diagram(drawn, shape, depths, self.side, notes)
            size = states.high - states.low
            least = complex(min(0.8 * size.real, width), beside)
            yield Block(complex(width, line_height) if line_height else least, lambda _: states)
        if self.matrix == "open" and isinstance(setting.chain, Chain):
            table = matrix(setting.chain)
            span = table.high - table.low
            if len(setting.chain.states) <= 4 and not line_height and charts:
                yield Block(span + 1j * low, charts.pop(0), table)
            else:
                yield Block(span, lambda _: table)
        least = complex(each if self.places else PLOT_WIDTH, low if drawn or self.places else alone)
        yield from (Block(least, scene) for scene in charts)

    def _floor(self, network: Network) -> Scene | None:
        stations = () if self.setting.fault else network.stations.values()
        served = [float(station.throughput) for station in stations]
        try:
            scene, self.places = floor(network.plan, list(map(float, network.loads)), served)
        except ModelError:  # too big for a diagram, but the plots still say something
            return None
        return scene

    def _plots(self) -> Iterator[tuple[int, Plot]]:
        """Each with its number. That of the one which shows what a run has seen is −1."""
        setting, is_watched = self.setting, self.wishes.is_watched
        own, network = setting.view.plots, setting.network
        yield from enumerate(own)
        if network and not own and min(network.plan.servers) < math.inf:
            yield 0, standard_plots.loads(network)
        if network and (is_watched or not own):
            yield -1, standard_plots.counts(network, not setting.fault, is_watched)
        elif setting.chain is not None and (is_watched or not own):
            yield -1, standard_plots.bars(setting, is_watched)
        elif setting.queue and not own:
            yield 0, standard_plots.wait_by_load(setting.queue)

    def _chart(self, k: int, plot: Plot, size: complex) -> Scene:
        scene, axes = chart(plot, size, *(self._limits.of(k, plot, axis) for axis in "xy"))
        if k < 0 and self.wishes.is_watched:
            self.slots = standard_plots.slots(self.setting, plot, axes)
            return scene._replace(shapes=[Part("seen", "", []), *scene.shapes])
        return scene


def _sketch(setting: Setting, width: float) -> Sketch | None:
    if setting.chain is None:
        return None
    try:
        return sketch(
            setting.chain, setting.view.cut is not None, exact=False, is_narrow=width < WIDTH
        )
    except ModelError:  # too big for a diagram, but the plots still say something
        return None


def _line_height(drawn: Sketch | None) -> float:
    if not drawn or not drawn.line:
        return 0
    low, high = drawn.arranged(steady_labels=True).bounds
    return min(max(86, round((high - low).imag)), 130)


def _rows(blocks: Iterator[Block], width: float) -> list[list[Block]]:
    rows: list[list[Block]] = []
    for block in blocks:
        if not rows or sum(each.least.real for each in [*rows[-1], block]) > width:
            rows.append([])
        rows[-1].append(block)
    return rows


class Screen:
    """Lays out settings in the way that suited the first, so that the page does not jump."""

    def __init__(self) -> None:
        self.limits = SteadyLimits()
        self._line_height: float | None = None
        self._heights: dict[tuple[float, bool, bool], float] = {}

    def page(self, showing: Showing) -> Page:
        width = showing.wishes.width
        if self._line_height is None:
            self._line_height = _line_height(showing.drawn)
        rows = _rows(showing.blocks(self._line_height), width)
        depths = [max(block.least.imag for block in row) for row in rows]
        key = width, showing.matrix == "open", showing.wishes.is_watched
        height = self._heights[key] = max(sum(depths), self._heights.get(key, 0))
        depths[-1] += height - sum(depths)
        panels, top = [], 0.0
        for row, depth in zip(rows, depths, strict=True):
            left, stretch = 0.0, width / sum(block.least.real for block in row)
            for block in row:
                size, brim = complex(round(block.least.real * stretch), depth), 0j
                if block.hat:
                    brim = 1j * (block.hat.high - block.hat.low).imag
                    panels.append(Panel(block.hat, complex(left, top), size.real + brim))
                panels.append(
                    Panel(block.scene(size - brim), complex(left, top) + brim, size - brim)
                )
                left += size.real
            top += depth
        return Page(complex(width, height), panels)
