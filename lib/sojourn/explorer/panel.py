"""The widget: controls, a line of measures, and the picture."""

from __future__ import annotations

import html
import re
import textwrap
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, SupportsFloat

import ipywidgets as widgets
import numpy as np
from PIL import Image, ImageDraw

from ..drawing.picture import INK, WIDTH, Bundle, Still
from ..errors import ModelError
from ..models.chain import Chain
from ..notation.names import spelled
from ..notation.text import as_text, escaped
from ..notation.values import is_formula
from .controls import Choice, Range, Slider, controls, widget, with_play_button
from .screen import Screen, font, png
from .view import Shown, completed

if TYPE_CHECKING:
    from ..models.infinite import BirthDeath

# matplotlib is not thread-safe, and a kernel may handle widgets outside its main thread.
DRAWING = threading.RLock()


class Explorer(widgets.VBox):
    """`sliders` holds the controls by argument name. `error` is why there is no answer, if so."""

    def __init__(self, model: Callable[..., Shown], specs: dict[str, Slider | Choice]) -> None:
        self._model, self._specs, self._screen = model, specs, Screen()
        self._resetting = False
        self._measures: dict[str, str] = {}
        self._pixels = np.full((360, WIDTH, 4), 255, np.uint8)
        self.error: Exception | None = None
        self.sliders = {name: widget(spec) for name, spec in specs.items()}
        self.picture = widgets.Image(format="png", layout={"width": "100%", "margin": "0"})
        self.status = widgets.HTML(layout={"flex": "1", "height": "56px", "overflow": "auto"})
        self._update()
        # At the start, anything but a setting with no answer is a bug that the author should see.
        if self.error and not isinstance(self.error, ModelError | ArithmeticError):
            raise self.error
        for slider in self.sliders.values():
            slider.observe(self._update, "value")
        reset = widgets.Button(description="Reset", layout={"width": "80px"})
        reset.on_click(lambda _: self.reset())
        # A play button would leave half a row too short for its slider, so those get a whole one.
        playable = [name for name, spec in specs.items() if getattr(spec, "play", False)]
        wide = [with_play_button(self.sliders[name]) for name in playable]
        self._players = [row.children[1] for row in wide]
        rows = [slider for name, slider in self.sliders.items() if name not in playable]
        columns = {"grid_template_columns": "repeat(auto-fit, minmax(min(360px, 100%), 1fr))"}
        grid = widgets.GridBox(rows, layout={**columns, "grid_gap": "0 20px"})
        # An Image widget takes no alt text, so screen readers get it from an empty element.
        alt = f'<span role="img" aria-label="At the start: {html.escape(self._screen.alt)}"></span>'
        described = widgets.HTML(alt, layout={"height": "0", "margin": "0"})
        children = [*wide, grid, widgets.HBox([self.status, reset]), described, self.picture]
        super().__init__(children, layout={"max_width": f"{WIDTH}px"})
        self.add_class("sojourn-explorer")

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
            slider.value = self._specs[name].value
        self._resetting = False
        self._update()

    def _update(self, _: object = None) -> None:
        # The browser holds back further slider moves until this returns, and then sends only
        # the latest, so a fast drag leaves no backlog.
        if self._resetting:
            return
        with DRAWING:
            try:
                view = completed(self._model(**self.values))
                self._pixels, self.error = self._screen.paint(view), None
                self._measures = {name: _short(v) for name, v in (view.measures or {}).items()}
                status = "".join(
                    f'<span style="white-space:nowrap;margin-right:1.4em">{escaped(name)}: '
                    f"<b>{escaped(value)}</b></span> "
                    for name, value in self._measures.items()
                )
            except Exception as error:  # the user's function may fail in any way
                self._pixels, self.error = np.full_like(self._pixels, 255), error
                status = escaped(self._sentence())
            self.picture.value = png(self._pixels)
            self.status.value = (
                f'<div role="status" style="font-size:15px;line-height:24px">{status}</div>'
            )

    def _sentence(self) -> str:
        if isinstance(self.error, ModelError):
            return str(self.error)
        return f"There is no answer at this setting ({type(self.error).__name__}: {self.error})."

    def __repr__(self) -> str:
        setting = [f"{self._specs[name].label} = {_short(v)}" for name, v in self.values.items()]
        results = [f"{name}: {value}" for name, value in self._measures.items()]
        return "; ".join(setting) + "\n" + (self._sentence() if self.error else "; ".join(results))

    def _repr_mimebundle_(self, **options: object) -> Bundle:
        """The live widget, and for readers with no kernel a picture with the setting above it."""
        # Break lines between measures, and not between a name and its value.
        joined = re.sub(r"(?<!;) ", "\xa0", repr(self)) if not self.error else repr(self)
        lines = [part for line in joined.splitlines() for part in textwrap.wrap(line, 100)]
        caption = Image.new("RGBA", (WIDTH, 23 * len(lines) + 14), "white")
        ImageDraw.Draw(caption).text((12, 8), "\n".join(lines), INK, font(16), spacing=8)
        data, metadata = Still(
            png(np.vstack([np.asarray(caption), self._pixels])), self._screen.alt, WIDTH
        ).bundle()
        return data | super()._repr_mimebundle_(**options) | {"text/plain": repr(self)}, metadata


def _short(value: object) -> str:
    if isinstance(value, SupportsFloat) and not isinstance(value, int) and not is_formula(value):
        return as_text(float(value))
    return as_text(value)


def explore(model: Callable[..., Shown] | Chain | BirthDeath, /, **sliders: Range) -> Explorer:
    """Sliders over a function that returns a chain, a queue, a `Plot` or a `View`.

    Each keyword names one of the function's arguments and gives `(low, high)`,
    `(low, high, step)`, a `Slider`, a starting number, a list of options or a `Choice`.
    Given a chain with named rates in place of a function, each name gets a slider.
    """
    if not callable(model) and hasattr(model, "parameters") and hasattr(model, "at"):
        rate = Slider(0.1, 10, 1.0, 0.1)
        given = {spelled(name): spec for name, spec in sliders.items()}
        model.at(**dict.fromkeys(set(given) - set(model.parameters), 1))  # names a stray slider
        if not model.continuous:  # probabilities such as 1 − p − q must start above 0
            rate = Slider(
                0.01, 0.99, max(0.01, round(0.5 / max(len(model.parameters), 1), 2)), 0.01
            )
        sliders = {name: given.get(name, rate) for name in model.parameters}
        sliders = {n: float(s) if isinstance(s, int) else s for n, s in sliders.items()}
        model = model.at
    if not callable(model):
        raise ModelError(
            "explore needs a function, such as lambda lam: sj.Queue(lam, 3), "
            "or a chain with named rates."
        )
    return Explorer(model, controls(model, sliders))
