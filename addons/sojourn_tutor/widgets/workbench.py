"""The workbench: draw, type or upload a chain, ask it a question, and see the working."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import ipywidgets as widgets
from traitlets import Bunch

from sojourn.derivation.size_limits import TooLong
from sojourn.derivation.solution import Derivation
from sojourn.drawing.diagram import draw
from sojourn.drawing.picture import Bundle
from sojourn.errors import ModelError
from sojourn.models.continuous import CTMC
from sojourn.models.discrete import DTMC
from sojourn.notation.text import escaped
from sojourn.notation.values import canonical_name
from sojourn_data.chains.chain_files import KINDS, RatesOrCounts, read_chain
from sojourn_lab.explorer.controls import Range
from sojourn_lab.explorer.explore import DRAWING_LOCK, Explorer, explore
from sojourn_lab.explorer.view import MAX_BARS

from .question_menu import FROM_A_START, STEADY_STATE, QuestionMenu
from .sketchpad import Sketchpad
from .tutor import Tutor, as_output


class Workbench(widgets.VBox):
    """The widget that `workbench` returns. `chain` is the last chain that was read."""

    def __init__(self, text: str, sliders: dict[str, Range]) -> None:
        self._sliders = {canonical_name(name): spec for name, spec in sliders.items()}
        self.chain: CTMC | DTMC | None = None
        self.explorer: Explorer | None = None
        self._uploaded: bytes | None = None
        self.pad = Sketchpad(text, self._on_drawing)
        self.box = self.pad.box
        self.kind = widgets.Dropdown(
            # A value of None would show as no choice at all.
            options=[("decide for me", ""), *((k, k) for k in KINDS)],
            description="weights",
            layout={"width": "230px"},
        )
        self._questions = QuestionMenu(self._show_answer)
        self.question, boxes = self._questions.question, self._questions.boxes
        self.method, self.target, self.start = boxes["method"], boxes["target"], boxes["start"]
        self._diagram = widgets.Output()
        self.solve = widgets.Button(description="Solve", button_style="primary")
        self.upload = widgets.FileUpload(description="Upload a file", layout={"width": "170px"})
        self.message, self.model = widgets.HTML(), widgets.VBox()
        self.answer, self.working = widgets.Output(), widgets.Output(layout={"display": "none"})
        self.solve.on_click(lambda _: self._load_chain(None))
        self.upload.observe(self._on_upload, "value")
        self.kind.observe(lambda _: self._load_chain(self._uploaded), "value")
        controls = widgets.HBox(
            [self.solve, self.upload, self.kind], layout={"flex_flow": "row wrap"}
        )
        # An accordion would be neater, but cannot be opened from the keyboard.
        unfold = widgets.Checkbox(description="Show the worked solution", indent=False)
        unfold.observe(self._unfold, "value")
        self.work_it = widgets.Checkbox(
            description="Work it yourself, with the tutor", indent=False
        )
        self.work_it.observe(lambda _: self._show_answer(), "value")
        self.tutor: Tutor | None = None
        self._tutors: dict[tuple[str, str], Tutor] = {}
        self._tutor_box = widgets.VBox()
        super().__init__(
            [
                self.pad,
                controls,
                self.model,
                self._questions,
                self.message,
                self.work_it,
                self._tutor_box,
                self.answer,
                unfold,
                self.working,
            ],
            layout={"max_width": "920px"},
        )
        self._load_chain(None)

    def _unfold(self, change: Bunch) -> None:
        self.working.layout.display = "block" if change.new else "none"

    def _on_drawing(self) -> None:
        setting = self.explorer.values if self.explorer else {}
        # Without its diagonal, a generator that has become arrows could pass for probabilities.
        if self._is_generator and not self.kind.value:
            self._uploaded, self.kind.value = None, "rates"
        else:
            self._load_chain(None)
        for name, slider in self.explorer.sliders.items() if self.explorer else ():
            slider.value = setting.get(name, slider.value)

    def _on_upload(self, change: Bunch) -> None:
        if change.new:
            self._load_chain(bytes(change.new[-1].content))

    def _load_chain(self, uploaded: bytes | None) -> None:
        """Read the chain from an uploaded file, or else from the box, and show it."""
        self._uploaded, self.explorer, self._is_read = uploaded, None, False
        self._is_generator = False
        self._notes: list[str] = []
        self.model.children = self._diagram.outputs = ()
        with DRAWING_LOCK, self._noting_faults():
            self.chain = chain = self._read_chain(
                self.box.value.encode() if uploaded is None else uploaded
            )
            self._is_read = True
            self._is_generator = (
                chain.continuous and uploaded is None and "->" not in self.box.value
            )
            self._questions.update_boxes(chain.states)
            source = "the box" if uploaded is None else "the uploaded file"
            self._notes.append(
                f"Read a {type(chain).__name__} with {len(chain.states):,} states from {source}."
            )
            if chain.parameters:
                given = {n: s for n, s in self._sliders.items() if n in chain.parameters}
                self.explorer = explore(chain, **given)
                self.model.children = [self.explorer]
            elif len(chain.states) <= MAX_BARS:
                self.model.children = [Explorer(lambda: chain, {})]
            else:
                self._diagram.outputs = (as_output(draw(chain)),)
                self.model.children = [self._diagram]
        self._about_the_chain = list(self._notes)
        self._show_answer()

    def _show_answer(self) -> None:
        self._notes = list(self._about_the_chain)
        self.answer.outputs = self.working.outputs = self._tutor_box.children = ()
        self.tutor = None
        if self.chain is not None and self._is_read:
            with DRAWING_LOCK, self._noting_faults():
                self._fill_answer(self.chain)
        # Both would give the answer away.
        for part in (self.answer, self.model):
            part.layout.display = "none" if self.tutor else None
        notes = "<br>".join(map(escaped, dict.fromkeys(self._notes)))
        self.message.value = f'<div role="status" style="line-height:1.5">{notes}</div>'

    def _fill_answer(self, chain: CTMC | DTMC) -> None:
        if self.question.value == STEADY_STATE and len(chain.closed_classes()) > 1:
            raise ModelError(
                "There is no single steady state: the chain has several closed classes, and stays "
                f"in whichever it enters. Choose the question “{FROM_A_START}”."
            )
        is_table = self.question.value == STEADY_STATE and not chain.parameters
        if is_table:
            self.answer.outputs = (as_output(chain.steady_state()),)
        try:
            worked = self._questions.worked_solution(chain)
        except TooLong as refusal:
            also = " The tutor needs one." if self.work_it.value else ""
            self._notes.append(refusal.cause + also)
            if not chain.parameters and not is_table:
                self.answer.outputs = (as_output(self._questions.plain_answer(chain)),)
            return
        self.working.outputs = tuple(map(as_output, worked.outputs()))
        if self.work_it.value:
            self._offer_tutor(chain, worked)
        if not is_table:
            self.answer.outputs = (as_output(worked[-1].markdown()),)

    def _offer_tutor(self, chain: CTMC | DTMC, worked: Derivation) -> None:
        """Show the tutor for this chain and question. Each is kept, so that no typing is lost."""
        key = repr((chain.continuous, chain.arrows)), repr(worked)
        if key not in self._tutors:
            self._tutors[key] = Tutor(worked)
        self.tutor = self._tutors[key]
        self._tutor_box.children = [self.tutor]

    def _read_chain(self, content: bytes) -> CTMC | DTMC:
        try:
            return read_chain(io.BytesIO(content), self.kind.value or None)
        except RatesOrCounts:
            self._notes.append(
                "The weights were taken for rates. If they are counts, say so in the menu."
            )
            return read_chain(io.BytesIO(content), "rates")

    @contextmanager
    def _noting_faults(self) -> Iterator[None]:
        """Turn faults in the model, and warnings, into sentences under the box."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            try:
                yield
            except ModelError as fault:
                self._notes.append(str(fault))
        self._notes += [str(warning.message) for warning in caught]

    def __repr__(self) -> str:
        return "\n".join([self.box.value.strip(), *self._notes])

    def _repr_mimebundle_(self, **options: object) -> Bundle:
        explorers = (part for part in self.model.children if isinstance(part, Explorer))
        still, metadata = next(explorers, self.pad)._repr_mimebundle_()
        return still | super()._repr_mimebundle_(**options) | {"text/plain": repr(self)}, metadata


def workbench(text: str = "up -> down: λ\ndown -> up: μ", /, **sliders: Range) -> Workbench:
    """Return a widget in which to draw, type or upload a chain, and ask it questions.

    Args:
        text: The chain to start with, as a matrix or as lines of `from -> to: weight`.
        **sliders: The range of any named rate, as in `explore`.
    """
    return Workbench(text.strip(), sliders)
