"""The widget that joins the workbench's logic to its page, or else to stock controls."""

import gc
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path

import ipywidgets as widgets
from anywidget import AnyWidget
from traitlets import Dict

from sojourn.derivation.solution import Derivation
from sojourn.drawing.painting import scene_figure
from sojourn.drawing.picture import Bundle
from sojourn.errors import ModelError
from sojourn.models.birth_death import BirthDeath
from sojourn.models.chain import Chain
from sojourn.models.queue import Model, Queue, as_chain, has_chain
from sojourn_lab.explorer import live_picture
from sojourn_lab.explorer.controls import Range
from sojourn_lab.explorer.explore import DRAWING_LOCK, Explorer, still_note

from ..answers.verdict import Drawn, Verdict
from ..saved_work import Json, SavedWork
from ..workbench.bench import Bench
from ..workbench.drawing import SketchScreen
from ..workbench.own import OwnScreen
from ..workbench.screen import Message
from ..workbench.working import TutorScreen
from .plain import PlainPage

STATIC = Path(__file__).with_name("static")
BENCH_STYLE = "".join(
    live_picture.source(f"{name}.css", STATIC) for name in ("workbench", "model", "working")
)
NO_KERNEL_NOTE = still_note("To work the problem with the tutor")


class Page(AnyWidget):
    _esm = live_picture.source("workbench.js", STATIC)
    _css = live_picture.source("pictures.css") + BENCH_STYLE
    view = Dict().tag(sync=True)


@cache
def _warm_up() -> None:
    """Spare the marks a delay of 0.1 s, for garbage collection among modules."""
    gc.collect()
    gc.freeze()


class BenchWidget(widgets.VBox):
    """A workbench in a notebook. Its work is brought back, and saved, once it has been shown."""

    def __init__(self, bench: Bench) -> None:
        self.bench, self._page = bench, Page() if live_picture.scripts_are_allowed() else None
        super().__init__(layout={"max_width": "1100px"})
        self.add_class("sojourn-workbench")
        with DRAWING_LOCK:
            self._show(bench.view())
        if self._page:
            self._page.on_msg(lambda _, message, __: self._hear(message))
        self.children = [self._page or self.plain]

    @cached_property
    def plain(self) -> PlainPage:
        """The same screen in stock controls, which programs can set and press."""
        page = PlainPage(self.handle, self.bench)
        page.show(self.view)
        return page

    def _hear(self, message: Message) -> None:
        self.handle(message)
        _warm_up()

    def handle(self, message: Message) -> None:
        """Carry out a `message` from the page, and show the result."""
        with DRAWING_LOCK:
            self._show(self.bench.handle(message))

    def _show(self, view: Json) -> None:
        self.view = view
        if self._page:
            self._page.view = view
        if "plain" in vars(self):
            self.plain.show(view)

    def still(self) -> Bundle:
        """Return what a reader with no kernel sees."""
        return {"text/plain": repr(self)}, {}

    def _repr_mimebundle_(self, **options: object) -> Bundle:
        # The still is stored in the notebook, so it is made before any saved work comes back.
        with DRAWING_LOCK:
            data, metadata = self.still()
            self.bench.attach(SavedWork())
            self._show(self.bench.view())
        return super()._repr_mimebundle_(**options) | data, metadata


def _control(name: str) -> property:
    """Return a property for one of the stock controls, which were the released attributes."""
    return property(lambda widget: widget.plain.control(name))


class Sketchpad(BenchWidget):
    """The widget that `sketchpad` returns. `text` is its lines of `from -> to: weight`."""

    box = _control("box")

    def __init__(self, screen: SketchScreen) -> None:
        self._drawing = screen.drawing
        super().__init__(Bench(screen))

    @property
    def text(self) -> Drawn:
        return Drawn(self._drawing.text, self._mark_wrong_arrow)

    def _mark_wrong_arrow(self, verdict: Verdict) -> None:
        self._drawing.wrong_arrow = verdict.arrow
        with DRAWING_LOCK:
            self._show(self.bench.view())

    def __repr__(self) -> str:
        return self._drawing.text or "An empty sketchpad."

    def still(self) -> Bundle:
        if self._drawing.is_blank:
            words = still_note("To draw a chain")
            return {"text/markdown": words, "text/plain": repr(self)}, {}
        data, metadata = scene_figure(self._drawing.scene(), 400).still().bundle()
        return data | {"text/plain": repr(self)}, metadata


class Tutor(BenchWidget):
    """The widget that `tutor` returns."""

    lines, status, diagram = map(_control, ("lines", "message", "picture"))
    hint, next_step, show_all = map(_control, ("hint", "step", "show_all"))
    hints, steps = _control("hints"), _control("steps")

    def __init__(self, worked: Derivation) -> None:
        self._screen = TutorScreen(worked)
        self.worked, self.question = worked, self._screen.question
        super().__init__(Bench(self._screen))

    def __repr__(self) -> str:
        return f"{self.question}\n{self._screen.working.text}".strip()

    def still(self) -> Bundle:
        words = f"**{self.question}**\n\n{NO_KERNEL_NOTE}"
        return {"text/markdown": words, "text/plain": repr(self)}, {}


class Workbench(BenchWidget):
    """The widget that `workbench` returns."""

    box, solve, upload, work_it = map(_control, ("box", "solve", "upload", "work_it"))
    message, answer, working = map(_control, ("message", "answer", "solution"))
    kind, question = _control("chain.kind"), _control("question")
    method, target, start = map(_control, ("ask.method", "ask.target", "ask.start"))
    lines, status, diagram = Tutor.lines, Tutor.status, Tutor.diagram
    hint, next_step, show_all = Tutor.hint, Tutor.next_step, Tutor.show_all
    hints, steps = Tutor.hints, Tutor.steps

    def __init__(self, text: str, sliders: dict[str, Range]) -> None:
        self.given, self._screen = (text, sliders), OwnScreen(text, sliders)
        self._last_read: Model | None = None
        self.model = widgets.VBox()  # which holds the explorer, while the model is being run
        self._explored: tuple[object, Explorer] | None = None
        super().__init__(Bench(self._screen))
        self.children += (self.model,)

    def _show(self, view: Json) -> None:
        model = self._screen.reading.model
        self._last_read = (
            model if isinstance(model, Chain | BirthDeath | Queue) else self._last_read
        )
        self.model.children = [self._explorer()] if view["tab"] == "run" else []
        super()._show(view)

    def _explorer(self) -> Explorer:
        """Return the model's explorer. A new one keeps the sliders where they were."""
        source = self._screen.reading.table.get(self._screen.kind)
        if not self._explored or self._explored[0] != source:
            explorer = Explorer(*self._screen.explorable())
            before = self._explored[1].values if self._explored else {}
            for name, slider in explorer.sliders.items():
                slider.value = before.get(name, slider.value)
            self._explored = source, explorer
        return self._explored[1]

    @property
    def chain(self) -> Chain | BirthDeath | None:
        """The last chain that was read, or the last queue's."""
        model = self._last_read
        return as_chain(model) if model is not None and has_chain(model) else None

    @property
    def explorer(self) -> Explorer | None:
        """The sliders, if the chain has named rates."""
        return self._explorer() if getattr(self._screen.reading.model, "parameters", ()) else None

    @property
    def text(self) -> str:
        return self._screen.drawing.text

    @property
    def pad(self) -> "Workbench":
        """What has the drawing's `text` and `box`."""
        return self

    @property
    def tutor(self) -> "Workbench | None":
        """What has the tutor's controls, while the working is in view."""
        return self if self.view["tab"] == "working" else None

    def __repr__(self) -> str:
        reading = self._screen.reading
        said = [self.text, str(self.view.get("caption", "")), *reading.notes, reading.fault]
        return "\n".join(map(str, filter(None, said)))

    def still(self) -> Bundle:
        words = still_note("To open the workbench")
        still: Bundle = {"text/markdown": words}, {}
        if self._screen.can_run and not self._screen.drawing.fault:
            with suppress(ModelError):
                still = self._explorer()._repr_mimebundle_()
        data = {kind: form for kind, form in still[0].items() if "widget" not in kind}
        return data | {"text/plain": repr(self)}, still[1]
