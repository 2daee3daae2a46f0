"""The sketchpad: a chain's drawing and its text, each following the other."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal, NotRequired, TypedDict

import ipywidgets as widgets
import numpy as np
from anywidget import AnyWidget
from traitlets import Dict

from sojourn.drawing.diagram import Pen, arrows, key_of, states
from sojourn.drawing.geometry import box_around
from sojourn.drawing.painting import scene_figure
from sojourn.drawing.picture import COLORS, Bundle
from sojourn.drawing.scene import DASHED, Scene, Shape
from sojourn.drawing.spacing import arrange_pinned
from sojourn.errors import ModelError, listed
from sojourn.notation.text import escaped
from sojourn_lab.explorer import live_picture
from sojourn_lab.explorer.explore import DRAWING_LOCK
from sojourn_lab.pictures import svg
from sojourn_lab.pictures.room import Spot

from ..answers.verdict import Drawn, Verdict
from .draft import Draft

HEIGHT, MAX_UNDOS = 220, 200
WRONG, MISSING = Pen(COLORS["red"], 2.6), Pen(COLORS["red"], 1.6, DASHED)


class Edit(TypedDict):
    """What the page asks for. An arrow runs from `state` to `to`."""

    do: Literal["add", "move", "rename", "join", "remove", "undo", "resize"]
    state: NotRequired[str]
    to: NotRequired[str]
    text: NotRequired[str]
    at: NotRequired[Spot]
    width: NotRequired[float]


class PadFrame(TypedDict):
    picture: str
    names: list[str]
    weights: dict[str, str]  # by the arrow's key
    next_name: str
    free_spot: Spot
    changed: str  # the key of the state or arrow that was last changed
    note: str
    is_locked: bool  # the text cannot be drawn, so drawing would lose it
    can_undo: bool
    answer: str  # the text in Python's quotes, or "" where there is no answer to give


class Canvas(AnyWidget):
    _esm = live_picture.source("pad.js", Path(__file__).with_name("static"))
    _css = live_picture.source("pictures.css")
    frame = Dict().tag(sync=True)


class Sketchpad(widgets.HBox):
    """A chain to draw. `text` is its lines of `from -> to: weight`, which are typed in `box`."""

    def __init__(
        self,
        text: str = "",
        on_drawn: Callable[[], None] = lambda: None,
        gives_answer: bool = False,
    ) -> None:
        self._on_drawn, self._gives_answer = on_drawn, gives_answer
        self._drafts, self._width = [Draft()], 400.0
        self._fault, self._changed = "", ""
        self._wrong_arrow: tuple[str, str] | None = None
        self.box = widgets.Textarea(
            text,
            rows=18,
            description="arrows, as text",
            tooltip="One arrow a line, as from -> to: weight, or a pasted matrix",
            # Sent key by key, the end of the text could arrive after a quick press of a button.
            continuous_update=False,
            style={"description_width": "initial"},
            layout={
                "flex": "1 1 270px",
                "width": "auto",
                "flex_flow": "column",
                "align_items": "stretch",
            },
        )
        kind = Canvas if live_picture.scripts_are_allowed() else widgets.HTML
        self._canvas = kind(layout={"flex": "3 1 480px", "min_width": "0"})
        self._canvas.on_msg(lambda _, edit, __: self._handle_message(edit))
        self.box.observe(self._follow_text, "value")
        layout = {"flex_flow": "row wrap", "max_width": "920px"}
        super().__init__([self._canvas, self.box], layout=layout)
        self.add_class("sojourn-sketchpad")
        self._read_box()
        self._drafts = self._drafts[-1:]
        self._show()

    @property
    def text(self) -> Drawn:
        return Drawn(self.box.value, self._mark_wrong_arrow)

    def _mark_wrong_arrow(self, verdict: Verdict) -> None:
        self._wrong_arrow = verdict.arrow
        self._show()

    def _read_box(self) -> None:
        """Make a new draft from the box, or note why its text cannot be drawn."""
        self._fault, self._wrong_arrow = "", None
        try:
            if self.box.value != self._drafts[-1].text:
                with _no_warnings():
                    self._drafts.append(self._drafts[-1].with_text(self.box.value))
        except ModelError as fault:
            self._fault = f"The text cannot be drawn. {fault}"

    def _follow_text(self, _: object) -> None:
        self._read_box()
        self._show()

    def _handle_message(self, edit: Edit) -> None:
        """Carry out an edit from the page, and bring the box up to date."""
        before, draft = self.box.value, self._drafts[-1]
        if edit["do"] == "resize":
            self._width = edit["width"]
        elif edit["do"] == "undo" and not self._fault and len(self._drafts) > 1:
            self._drafts.pop()
        elif edit["do"] != "undo" and not self._fault:
            try:
                with _no_warnings():
                    self._drafts = [*self._drafts[-MAX_UNDOS:], self._edited(draft, edit)]
            except ModelError as refusal:
                return self._show(str(refusal))
        if self._fault or self._drafts[-1].text == before:
            return self._show()
        self.box.value = self._drafts[-1].text
        self._on_drawn()

    def _edited(self, draft: Draft, edit: Edit) -> Draft:
        state, to, text = edit.get("state", ""), edit.get("to"), edit.get("text", "")
        place = complex(*edit.get("at", (0, 0))).conjugate()
        names = list(draft.places)
        if edit["do"] == "add":
            self._changed = str(len(names))
            return draft.with_state(text, place)
        if not {state, to or state} <= set(names):
            raise ModelError("The text has just changed. Try that again.")
        self._changed = "-".join(str(names.index(name)) for name in filter(None, (state, to)))
        if edit["do"] == "move":
            return draft.moved(state, place)
        if edit["do"] == "rename":
            return draft.renamed(state, text)
        if edit["do"] == "join":
            return draft.with_arrow(state, to or state, text)
        return draft.without_arrow(state, to) if to else draft.without_state(state)

    def _scene(self) -> Scene:
        draft, half = self._drafts[-1], complex(self._width, HEIGHT) / 2
        if not draft.places:
            return Scene(-half, half, [], "An empty drawing.")
        labels, names, pens = dict(draft.arrows), list(draft.places), {}
        if self._wrong_arrow and set(self._wrong_arrow) <= set(names):
            start, end = map(names.index, self._wrong_arrow)
            pens[start, end] = WRONG if self._wrong_arrow in labels else MISSING
            labels[self._wrong_arrow] = "✗ " + labels.get(self._wrong_arrow, "missing")
        drawn = draft.sketch(labels)
        places = tuple(draft.places.values())
        shape = arrange_pinned(
            drawn.names, tuple(drawn.labels), tuple(drawn.labels.values()), places
        )
        parts: list[Shape] = [*states(drawn, shape), *arrows(drawn, shape, pens)]
        low, high = box_around(np.array([-half, half, *shape.bounds]))
        return Scene(low, high, parts, drawn.described())

    def _show(self, refusal: str = "") -> None:
        draft = self._drafts[-1]
        with _no_warnings():
            note = refusal or self._fault or draft.bad_weight
        if self._wrong_arrow and not note:
            note = "✗ marks the arrow from {} to {}.".format(*self._wrong_arrow)
        elif draft.isolated and not note:
            note = f"A state is in the chain only once it has an arrow: {listed(draft.isolated)}."
        with DRAWING_LOCK:
            scene = self._scene()
        if not isinstance(self._canvas, Canvas):
            self._canvas.value = svg.standalone(scene, 480) + escaped(note)
            return
        names, free = list(draft.places), draft.free_place()
        frame = PadFrame(
            picture=svg.svg(scene, "width:100%;max-height:70vh", is_live=True),
            names=names,
            weights={
                key_of((names.index(i), names.index(j))): w for (i, j), w in draft.arrows.items()
            },
            next_name=draft.next_name,
            free_spot=(free.real, -free.imag),
            changed=self._changed,
            note=note,
            is_locked=bool(self._fault),
            can_undo=len(self._drafts) > 1,
            answer=_quoted(self.box.value) if self._gives_answer else "",
        )
        self._canvas.frame = dict(frame)

    def __repr__(self) -> str:
        return self.box.value or "An empty sketchpad."

    def _repr_mimebundle_(self, **options: object) -> Bundle:
        still: Bundle = {"text/markdown": "*Run this cell in a notebook to draw a chain.*"}, {}
        if self._drafts[-1].places:
            with DRAWING_LOCK:
                still = scene_figure(self._scene(), 400).still().bundle()
        data, metadata = still
        return data | super()._repr_mimebundle_(**options) | {"text/plain": repr(self)}, metadata


@contextmanager
def _no_warnings() -> Iterator[None]:
    """Ignore warnings, since a half-drawn chain may well look odd."""
    with DRAWING_LOCK, warnings.catch_warnings(action="ignore"):
        yield


def _quoted(text: str) -> str:
    return '"""\n' + text.strip().replace("\\", "\\\\").replace('"', '\\"') + '\n"""'


def sketchpad(text: str = "", /) -> Sketchpad:
    """Return a widget in which to draw or type a chain.

    Give it to `sheet.check`, and a wrong arrow is marked on it. A drawing is not saved with the
    notebook: **Copy as answer** gives text to paste in a cell.

    Args:
        text: The chain to start with, as a matrix or as lines of `from -> to: weight`.
    """
    return Sketchpad(text.strip(), gives_answer=True)
