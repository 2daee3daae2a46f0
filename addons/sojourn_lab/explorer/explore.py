"""`explore`: the widget with its controls, a line of measures, and the picture."""

from __future__ import annotations

import os
import re
import textwrap
import threading
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, SupportsFloat, TypedDict

import ipywidgets as widgets

from sojourn.drawing.picture import WIDTH, Bundle, Still
from sojourn.errors import ModelError
from sojourn.models.chain import Chain
from sojourn.notation.text import as_text, escaped
from sojourn.notation.values import canonical_name, is_formula

from ..pictures import svg
from ..pictures.page import Page, page_figure
from . import live_picture, screen
from .controls import Choice, Range, Slider, control_widget, controls, with_play_button
from .runner import Request, Runner
from .screen import PLOT_HEIGHT, Screen, Showing, ViewOptions
from .standard_plots import StickyLimits
from .view import ExplorerResult, Snapshot

if TYPE_CHECKING:
    from sojourn.models.birth_death import BirthDeath

# matplotlib is not thread-safe, and a kernel may handle widgets outside its main thread.
DRAWING_LOCK = threading.RLock()


class Message(TypedDict, total=False):
    """What the page may say, one thing at a time."""

    moves: Request
    toggle: int  # a state of the diagram changes sides of the cut
    uncut: bool  # the cut is taken away
    reset: bool
    width: float
    has_matrix: bool
    is_watched: bool  # a run is being shown


def _as_short_text(value: object) -> str:
    if isinstance(value, SupportsFloat) and not isinstance(value, int) and not is_formula(value):
        return as_text(float(value))
    return as_text(value)


def measures(snapshot: Snapshot) -> dict[str, str]:
    """Return the measures as text, or none if there is no steady state."""
    given = {} if snapshot.fault else snapshot.measures()
    return {name: _as_short_text(value) for name, value in given.items()}


def _error_message(error: Exception) -> str:
    if isinstance(error, ModelError):
        return str(error)
    return f"There is no answer at this setting ({type(error).__name__}: {error})."


def status_html(measured: Mapping[str, str], error: Exception | None) -> str:
    """Return the line above the picture: the measures, or else the error."""
    spans = (
        f'<span style="display:inline-block;margin-right:1.4em">{escaped(name)}: '
        f"<b>{escaped(value)}</b></span> "
        for name, value in measured.items()
    )
    words = escaped(_error_message(error)) if error else "".join(spans)
    return f'<div role="status" style="font-size:15px;line-height:24px">{words}</div>'


class Explorer(widgets.VBox):
    """The widget that `explore` returns, made from a `function` and its `controls`.

    `sliders` holds the widgets by argument name. `error` is why there is no answer, if so.
    """

    def __init__(
        self, model: Callable[..., ExplorerResult], specs: dict[str, Slider | Choice]
    ) -> None:
        self.function, self.controls = model, specs
        self._screen, self._runner = Screen(), Runner()
        self._options = ViewOptions(screen.WIDTH, is_slide=bool(os.environ.get("SOJOURN_SLIDES")))
        self._showing: Showing | None = None
        self._page = Page(complex(self._options.width, PLOT_HEIGHT))
        self._image: widgets.Image | None = None
        self._status: widgets.HTML | None = None
        self._resetting = False
        self._measures: dict[str, str] = {}
        self.error: Exception | None = None
        self.sliders = {name: control_widget(spec) for name, spec in specs.items()}
        self._is_live = live_picture.scripts_are_allowed()
        self._canvas = live_picture.LivePicture() if self._is_live else widgets.HTML()
        self._canvas.on_msg(lambda _, message, __: self._handle_message(message))
        self._update()
        # At the start, anything but a setting with no answer is a bug that the author should see.
        if self.error and not isinstance(self.error, ModelError | ArithmeticError):
            raise self.error
        for slider in self.sliders.values():
            slider.observe(self._update, "value")
        # A play button would leave half a row too short for its slider, so those get a whole one.
        playable = [name for name, spec in specs.items() if getattr(spec, "play", False)]
        wide = [with_play_button(self.sliders[name]) for name in playable]
        self._players = [row.children[1] for row in wide]
        rows = [slider for name, slider in self.sliders.items() if name not in playable]
        columns = {"grid_template_columns": "repeat(auto-fit, minmax(min(360px, 100%), 1fr))"}
        grid = widgets.GridBox(rows, layout={**columns, "grid_gap": "0 20px"})
        children = [*wide, grid, self._canvas]
        if not self._is_live:  # a live picture has its own measures and button
            reset = widgets.Button(description="Reset", layout={"width": "auto", "flex": "none"})
            reset.on_click(lambda _: self.reset())
            children.insert(-1, widgets.HBox([self.status, reset]))
        super().__init__(children, layout={"max_width": f"{WIDTH}px"})
        self.add_class("sojourn-explorer")
        if self._options.width == screen.CROWDED_WIDTH:
            self.add_class("is-crowded")

    @property
    def status(self) -> widgets.HTML:
        """The measures, or why there are none. Once it has been asked for, it follows too."""
        if self._status is None:
            html = status_html(self._measures, self.error)
            self._status = widgets.HTML(html, layout={"flex": "1"})
        return self._status

    @property
    def picture(self) -> widgets.Image:
        """The picture as a PNG. Once it has been asked for, it follows the sliders."""
        if self._image is None:
            self._image = widgets.Image(value=self._still(self._page).png, format="png")
        return self._image

    @property
    def values(self) -> dict[str, object]:
        """The current setting, without the rounding noise that a slider's steps pick up."""
        return {
            name: float(f"{slider.value:.12g}")
            if isinstance(slider, widgets.FloatSlider)
            else slider.value
            for name, slider in self.sliders.items()
        }

    def reset(self) -> None:
        """Put every control back where it started."""
        self._resetting = True
        for player in self._players:
            player.playing = False
        for name, slider in self.sliders.items():
            slider.value = self.controls[name].value
        self._resetting = False
        self._options = ViewOptions(self._options.width, is_slide=self._options.is_slide)
        self._screen.limits = StickyLimits()
        self._update()

    def _update(self, _: object = None) -> None:
        # The browser holds back further slider moves until this returns, and then sends only
        # the latest, so a fast drag leaves no backlog.
        if self._resetting:
            return
        with DRAWING_LOCK:
            try:
                snapshot = Snapshot(self.function(**self.values))
                self._measures = measures(snapshot)
                before = self._showing
                if before and repr(before.snapshot.view.cut) != repr(snapshot.view.cut):
                    self._options = self._options._replace(side=None)  # a slider has moved the cut
                self._lay_out(snapshot)
                self.error = snapshot.fault
            except Exception as error:  # the user's function may fail in any way
                self._showing, self._page, self.error = None, Page(self._page.size), error
            self._runner.set_snapshot(self._showing.snapshot if self._showing else None)
            self._send_to_page()

    def _lay_out(self, snapshot: Snapshot) -> None:
        """Set `_showing` and `_page` from a snapshot and the reader's options."""
        if self._options.is_slide:  # whose stage has one size, whatever its page asks for
            has_scenery = snapshot.network or (snapshot.queue and snapshot.chain is not None)
            width = screen.CROWDED_WIDTH if has_scenery else screen.WIDTH
            self._options = self._options._replace(width=width)
        self._showing = Showing(snapshot, self._options, self._screen.limits)
        self._page = self._screen.page(self._showing)

    def _send_to_page(self) -> None:
        page, showing, words = self._page, self._showing, status_html(self._measures, self.error)
        if self._is_live:
            version, is_watched = self._runner.version, self._options.is_watched
            self._canvas.frame = live_picture.frame(page, showing, words, version, is_watched)
        else:
            self._canvas.value = svg.static_page(page) + (showing.cut if showing else "")
        if self._status is not None:
            self._status.value = words
        if self._image is not None:
            self._image.value = self._still(page).png

    def _handle_message(self, message: Message) -> None:
        with DRAWING_LOCK:
            showing, options = self._showing, self._options
            if "moves" in message:
                return self._canvas.send(self._runner.moves(message["moves"]))
            if "reset" in message:
                return self.reset()
            side = () if "uncut" in message else options.side
            if "toggle" in message and showing and showing.drawn:
                chosen = set(showing.side) ^ {message["toggle"]}
                side = [state for k, state in enumerate(showing.drawn.states) if k in chosen]
            self._options = ViewOptions(
                message.get("width", options.width),
                side,
                message.get("has_matrix", options.has_matrix),
                message.get("is_watched", options.is_watched),
                options.is_slide,
            )
            if showing:
                self._lay_out(showing.snapshot)
            self._send_to_page()

    @staticmethod
    def _still(page: Page, caption: str = "") -> Still:
        """Return the page as a fixed picture."""
        with DRAWING_LOCK:
            return page_figure(page, caption).still()

    def __repr__(self) -> str:
        setting = [
            f"{self.controls[name].label} = {_as_short_text(v)}" for name, v in self.values.items()
        ]
        results = [f"{name}: {value}" for name, value in self._measures.items()]
        outcome = _error_message(self.error) if self.error else "; ".join(results)
        return f"{'; '.join(setting)}\n{outcome}"

    def _repr_mimebundle_(self, **options: object) -> Bundle:
        """Return the live widget, and for readers with no kernel a picture and its setting."""
        # Break lines between measures, and not between a name and its value.
        unbroken = re.sub(r"(?<!;) ", "\xa0", repr(self)) if not self.error else repr(self)
        lines = [part for line in unbroken.splitlines() for part in textwrap.wrap(line, 96)]
        data, metadata = self._still(self._page, "\n".join(lines)).bundle()
        return data | super()._repr_mimebundle_(**options) | {"text/plain": repr(self)}, metadata


def explore(
    model: Callable[..., ExplorerResult] | Chain | BirthDeath, /, **sliders: Range
) -> Explorer:
    """Return a widget with sliders over a live picture.

    Args:
        model: A function that returns a chain, a queue, a network, a `Plot` or a `View`. Or a
            chain with named rates, each of which gets a slider.
        **sliders: For each argument or rate, `(low, high)`, `(low, high, step)`, a `Slider`, a
            starting number, a list of options or a `Choice`.
    """
    if not callable(model) and hasattr(model, "parameters") and hasattr(model, "at"):
        rate = Slider(0.1, 10, 1.0, 0.1)
        given = {canonical_name(name): spec for name, spec in sliders.items()}
        model.at(**dict.fromkeys(set(given) - set(model.parameters), 1))  # refuses a stray slider
        if not model.continuous:  # probabilities such as 1 − p − q must start above 0
            share = round(0.5 / max(len(model.parameters), 1), 2)
            rate = Slider(0.01, 0.99, max(0.01, share), 0.01)
        sliders = {name: given.get(name, rate) for name in model.parameters}
        sliders = {n: float(s) if isinstance(s, int) else s for n, s in sliders.items()}
        model = model.at
    if not callable(model):
        raise ModelError(
            "explore needs a function, such as lambda lam: sj.Queue(lam, 3), "
            "or a chain with named rates."
        )
    return Explorer(model, controls(model, sliders))
