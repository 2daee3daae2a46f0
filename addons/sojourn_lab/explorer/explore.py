"""`explore`: the widget with its picture, its measures and its controls."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, TypedDict

import ipywidgets as widgets

from sojourn.drawing.picture import Bundle, Still
from sojourn.errors import ModelError
from sojourn.models.chain import Chain

from ..pictures import svg
from ..pictures.figures import page_figure
from ..pictures.page import Page, Panel
from . import live_picture, measures
from .controls import Choice, Range, Slider, explorable
from .frames import frame
from .knobs import control_widget, with_play_button
from .measures import Measure, short_text, status_html
from .runner import Request, Runner
from .screen import HEIGHT, Showing, ViewOptions
from .standard_plots import StickyLimits
from .view import ExplorerResult, Snapshot

if TYPE_CHECKING:
    from sojourn.models.birth_death import BirthDeath

# matplotlib is not thread-safe, and a kernel may handle widgets outside its main thread.
DRAWING_LOCK = threading.RLock()
CAPTION_HEIGHT = 68  # points under a still picture, about as much as the controls take


def still_note(purpose: str) -> str:
    """Return HTML that says how to bring a still to life. Under `sojourn start`, it is reworded."""
    words = f"This is a still. {purpose}, choose Run ▸ Run All Cells."
    return f'<p class="sojourn-still"><em>{words}</em></p>'


class Message(TypedDict, total=False):
    """What the page may say, one thing at a time."""

    moves: Request
    toggle: int  # a state of the diagram changes sides of the cut
    uncut: bool  # the cut is taken away
    reset: bool
    width: float
    has_matrix: bool


class Explorer(widgets.VBox):
    """The widget that `explore` returns, made from a `function` and its `controls`.

    `sliders` holds the widgets by argument name. `error` is why there is no answer, if so.
    """

    def __init__(
        self, model: Callable[..., ExplorerResult], specs: dict[str, Slider | Choice]
    ) -> None:
        self.function, self.controls = model, specs
        self._limits, self._runner, self._options = StickyLimits(), Runner(), ViewOptions()
        self._showing: Showing | None = None
        self._page = Page(complex(self._options.width, HEIGHT))
        self._image: widgets.Image | None = None
        self._status: widgets.HTML | None = None
        self._resetting, self._resets = False, 0
        self._measures: list[Measure] = []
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
        knobs = [
            with_play_button(slider) if getattr(specs[name], "play", False) else slider
            for name, slider in self.sliders.items()
        ]
        self._players = [knob.children[1] for knob in knobs if isinstance(knob, widgets.HBox)]
        row = widgets.GridBox(knobs).add_class("sojourn-knobs")
        super().__init__([self._canvas, row])
        self.add_class("sojourn-explorer")
        if not self._is_live:  # a live picture has its own measures, button and styles
            reset = widgets.Button(description="Reset", layout={"width": "auto", "flex": "none"})
            reset.on_click(lambda _: self.reset())
            style = widgets.HTML(f"<style>{live_picture.STYLE}</style>", layout={"display": "none"})
            self.children = [self._canvas, widgets.HBox([self.status, reset]), row, style]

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
        self._resetting, self._resets = False, self._resets + 1
        self._options, self._limits = ViewOptions(self._options.width), StickyLimits()
        self._update()

    def _update(self, _: object = None) -> None:
        # The browser holds back further slider moves until this returns, and then sends only
        # the latest, so a fast drag leaves no backlog.
        if self._resetting:
            return
        with DRAWING_LOCK:
            try:
                snapshot = Snapshot(self.function(**self.values))
                self._measures = measures.measures(snapshot)
                before = self._showing
                if before and repr(before.snapshot.view.cut) != repr(snapshot.view.cut):
                    self._options = self._options._replace(side=None)  # a slider has moved the cut
                self._lay_out(snapshot)
                self.error = snapshot.fault
            except Exception as error:  # the user's function may fail in any way
                self._showing, self._page, self.error = None, Page(self._page.size), error
                self._measures = []
            self._runner.set_snapshot(self._showing.snapshot if self._showing else None)
            self._send_to_page()

    def _lay_out(self, snapshot: Snapshot) -> None:
        """Set `_showing` and `_page` from a snapshot and the reader's options."""
        self._showing = Showing(snapshot, self._options, self._limits)
        self._page = self._showing.page

    def _send_to_page(self) -> None:
        page, showing, words = self._page, self._showing, status_html(self._measures, self.error)
        if self._is_live:
            shown = frame(page, showing, words, self._runner.version)
            traits = {
                s: "index" if isinstance(s, widgets.Dropdown) else "value"
                for s in self.sliders.values()
            }
            setting = [(s.model_id, trait, getattr(s, trait)) for s, trait in traits.items()]
            self._canvas.frame = shown | {"resets": self._resets, "setting": setting}
        else:
            cut = showing.cut if showing else ""
            self._canvas.value = (
                f"{svg.static_page(page)}<div class='sojourn-cut'><div>{cut}</div></div>"
            )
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
            )
            if showing:
                self._lay_out(showing.snapshot)
            self._send_to_page()

    @staticmethod
    def _still(page: Page) -> Still:
        """Return the page as a fixed picture."""
        with DRAWING_LOCK:
            return page_figure(page).still()

    @property
    def _setting(self) -> str:
        values = self.values.items()
        return "; ".join(f"{self.controls[name].label} = {short_text(v)}" for name, v in values)

    def __repr__(self) -> str:
        results = "; ".join(f"{each.name}: {short_text(each.value)}" for each in self._measures)
        return f"{self._setting}\n{measures.error_message(self.error) if self.error else results}"

    def _repr_mimebundle_(self, **options: object) -> Bundle:
        """Return the live widget, and for readers with no kernel a picture and its setting."""
        page, size = self._page, complex(self._page.size.real, CAPTION_HEIGHT)
        lines = [measures.error_message(self.error) if self.error else "", self._setting]
        words = measures.caption(self._measures, lines, size)._replace(alt=repr(self))
        panels = [*page.panels, Panel(words, 1j * page.size.imag, size)]
        data, metadata = self._still(Page(page.size + 1j * size.imag, panels)).bundle()
        data |= {"text/html": f"{still_note('To move the sliders')}{data['text/html']}"}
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
    return Explorer(*explorable(model, sliders))
