"""A chain's drawing and its text, each following the other, and the sketchpad that is only that."""

import warnings
from dataclasses import replace

import numpy as np

from sojourn.drawing.diagram import Pen, arrows, key_of, states
from sojourn.drawing.geometry import box_around
from sojourn.drawing.scene import COLORS, DASHED, Scene, Shape
from sojourn.errors import ModelError, listed
from sojourn_lab.pictures import svg

from ..saved_work import Json
from .draft import Draft
from .pinned import arrange_pinned
from .screen import Message, Screen, stored

MAX_UNDOS = 200
TALL = 160  # points: a drawing that needs more than a short pad, if it is to be read
WRONG, MISSING = Pen(COLORS["red"], 2.6), Pen(COLORS["red"], 1.6, DASHED)
EDITS = ("add", "move", "rename", "join", "remove", "undo", "resize", "write")


class Drawing:
    """The `text` is the truth. If it cannot be drawn, `fault` says why, and drawing is locked."""

    def __init__(self, text: str = "") -> None:
        self._first_text, self._size = text, 400 + 140j  # in points
        self.restore({})

    def restore(self, state: Json) -> None:
        self._drafts, self._refusal, self._changed = [Draft()], "", ""
        self.write(stored(state, "earlier", ""))
        self._drafts = self._drafts[-1:]
        if places := stored(state, "places", dict[str, list[float]]()):
            spots = {name: complex(*xy) for name, xy in places.items()}
            self._drafts.append(Draft("?", places=spots, is_by_hand=True))
        self.write(stored(state, "text", self._first_text))
        if places:  # which was only there to hold the places
            self._drafts = [draft for draft in self._drafts if draft.text != "?"]
        if "earlier" not in state:
            self._drafts = self._drafts[-1:]

    def state(self) -> Json:
        """Return the text, the places if they were chosen, and the text that Undo would give."""
        draft, state = self._drafts[-1], Json(text=self.text)
        if draft.is_by_hand:
            state["places"] = {name: [z.real, z.imag] for name, z in draft.places.items()}
        if earlier := self._drafts[-1 if self.fault else -2 :][0].text:
            state |= {"earlier": earlier} if earlier != self.text else {}
        return state

    def write(self, text: str) -> None:
        """Take new text, and draw it if it can be drawn."""
        self.text, self.fault = text, ""
        self.wrong_arrow: tuple[str, str] | None = None
        try:
            if text != self._drafts[-1].text:
                with warnings.catch_warnings(action="ignore"):  # half a chain may well look odd
                    self._keep(self._drafts[-1].with_text(text))
        except ModelError as fault:
            self.fault = str(fault)

    def _keep(self, draft: Draft) -> None:
        self._drafts, self.text = [*self._drafts[-MAX_UNDOS:], draft], draft.text

    def count_from_one(self) -> None:
        """Add 1 to the name of each state, which is a number."""
        draft = self._drafts[-1]
        for name in sorted(draft.places, key=int, reverse=True):
            draft = draft.renamed(name, str(int(name) + 1))
        self._keep(replace(draft, is_by_hand=False))

    def handle(self, edit: Message) -> None:
        before, self._refusal = self.text, ""
        if edit["do"] == "resize":
            self._size = complex(*edit["at"])
        elif edit["do"] == "write":
            self.write(edit["text"])
        elif self.fault:
            return
        elif edit["do"] == "undo":
            self._drafts = self._drafts[:-1] or self._drafts
            self.text = self._drafts[-1].text
        else:
            try:
                with warnings.catch_warnings(action="ignore"):
                    self._keep(self._edited(self._drafts[-1], edit))
            except ModelError as refusal:
                self._refusal = str(refusal)
        if self.text != before:
            self.wrong_arrow = None

    def _edited(self, draft: Draft, edit: Message) -> Draft:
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

    @property
    def is_blank(self) -> bool:
        return not self._drafts[-1].places

    def scene(self) -> Scene:
        draft, half = self._drafts[-1], self._size / 2
        if not draft.places:
            return Scene(-half, half, [], "An empty drawing.")
        labels, names, pens = dict(draft.arrows), list(draft.places), {}
        if self.wrong_arrow and set(self.wrong_arrow) <= set(names):
            start, end = map(names.index, self.wrong_arrow)
            pens[start, end] = WRONG if self.wrong_arrow in labels else MISSING
            labels[self.wrong_arrow] = "✗ " + labels.get(self.wrong_arrow, "missing")
        drawn = draft.sketch(labels)
        places = tuple(draft.places.values())
        shape = arrange_pinned(
            drawn.names, tuple(drawn.labels), tuple(drawn.labels.values()), places
        )
        parts: list[Shape] = [*states(drawn, shape), *arrows(drawn, shape, pens)]
        low, high = box_around(np.array([-half, half, *shape.bounds]))
        return Scene(low, high, parts, drawn.described())

    def _note(self) -> str:
        draft, fault = self._drafts[-1], self.fault and f"The text cannot be drawn. {self.fault}"
        with warnings.catch_warnings(action="ignore"):
            note = self._refusal or fault or draft.bad_weight
        if self.wrong_arrow and not note:
            return "✗ marks the arrow from {} to {}.".format(*self.wrong_arrow)
        if draft.isolated and not note:
            return f"Drag one state onto another to give {listed(draft.isolated)} an arrow."
        return note

    def view(self) -> Json:
        draft = self._drafts[-1]
        names, free = list(draft.places), draft.free_place()
        keys = (key_of((names.index(i), names.index(j))) for i, j in draft.arrows)
        scene = self.scene()
        return {
            "text": self.text,
            "picture": svg.svg(scene, "width:100%;height:100%", is_live=True),
            "is_tall": (scene.high - scene.low).imag > TALL,
            "names": names,
            "weights": dict(zip(keys, draft.arrows.values(), strict=True)),
            "next_name": draft.next_name,
            "free_spot": (free.real, -free.imag),
            "changed": self._changed,
            "note": self._note(),
            "is_locked": bool(self.fault),
            "can_undo": len(self._drafts) > 1,
        }


class SketchScreen(Screen):
    """A drawing, whose text can be copied as an answer."""

    tab = "model"

    def __init__(self, text: str, key: str) -> None:
        self.drawing, self.key = Drawing(text), key

    def handle(self, message: Message) -> None:
        self.drawing.handle(message)

    def state(self) -> Json:
        return self.drawing.state()

    def restore(self, state: Json) -> None:
        self.drawing.restore(state)

    def view(self) -> Json:
        text = self.drawing.text.strip().replace("\\", "\\\\").replace('"', '\\"')
        copy = {"label": "Copy as answer", "text": f'"""\n{text}\n"""'}
        return {"title": "Sketchpad", "pad": self.drawing.view(), "copy": copy}
