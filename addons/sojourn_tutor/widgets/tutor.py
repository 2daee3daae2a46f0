"""The tutor: type a line of working, and get its mark beside it."""

from collections.abc import Mapping, Sequence
from functools import partial

import ipywidgets as widgets

from sojourn.derivation.solution import Derivation
from sojourn.drawing.diagram import diagram
from sojourn.drawing.picture import Bundle, Picture
from sojourn.drawing.sketch import sketch
from sojourn.errors import ModelError
from sojourn.notation import markup
from sojourn.notation.text import ShownAsTable, as_text, escaped, joined
from sojourn_lab.explorer.explore import DRAWING_LOCK
from sojourn_lab.networks.network import Network
from sojourn_lab.pictures import svg
from sojourn_lab.pictures.floor_plan import floor_plan

from ..explain.marked_diagrams import Marks, with_marks
from ..inference.assumptions import assumptions, translated
from ..quantities.sample_rates import Rates
from ..quantities.task import Task
from ..reading.lines import MAX_LINES
from ..working import credit
from ..working.focus import Focus
from ..working.marking import LineMarker
from ..working.next_hint import HINTS, Guide, HintHistory
from ..working.report import COLORS, as_html, ending, mark_lines


def as_output(thing: object) -> dict[str, object]:
    """Return Markdown, a picture, a table or a bare answer, as a notebook's output."""
    data: dict[str, object] = {"text/plain": as_text(thing)[:5000]}
    if isinstance(thing, str):
        data = {"text/markdown": thing}
    elif isinstance(thing, ShownAsTable):
        data = {"text/html": thing._repr_html_()}
    elif isinstance(thing, Picture):
        data = {"text/html": thing.still().html()}
    return {"output_type": "display_data", "data": data, "metadata": {}}


SPARE_LINES = 2  # so that the next is on the page before the cursor is sent to it
MAX_STATES, MAX_ARROWS = 13, 40
WRAPPING_ROW = {"flex_flow": "row wrap", "align_items": "center"}
_INVISIBLE = "position:absolute;clip-path:inset(50%);width:1px;height:1px;overflow:hidden"
NO_KERNEL_NOTE = "*Run this cell in a notebook to work the problem with the tutor.*"


def paragraph(html: str, role: str = "") -> str:
    attribute = f" role={role}" if role else ""
    return f'<div{attribute} style="line-height:1.5;padding:3px 0">{html}</div>'


def button(words: str, width: int = 150) -> widgets.Button:
    return widgets.Button(description=words, layout={"width": f"{width}px"})


class Tutor(widgets.VBox):
    """The widget that `tutor` returns. `lines` are its boxes, which it never changes or clears."""

    def __init__(
        self,
        worked: Derivation,
        question: str = "",
        unit: str | None = None,
        rates: Rates | None = None,
    ) -> None:
        self.worked, self._rates = worked, rates or {}
        self.question = question or getattr(worked, "question", "") or "What is the steady state?"
        is_posed = not isinstance(worked, Derivation) or worked.posed is not None
        task = Task(worked, unit, rates) if is_posed else None
        self._guide = Guide(task) if task and task.goals else None
        self._marker = LineMarker(task) if task and task.goals else None
        self._steps_shown: set[int] = set()
        self._history = HintHistory(self._guide) if self._guide else None
        self._entered_line = -1
        self._pictures: dict[Focus, str] = {}
        self.lines: list[widgets.Text] = []
        self._marks: list[widgets.HTMLMath] = []
        self._rows, self.status, self.diagram = widgets.VBox(), widgets.HTML(), widgets.HTML()
        self.diagram.layout.margin = "2px 24px 2px 2px"
        self.hints, self.steps = widgets.Output(), widgets.Output()
        self.earlier_hints = widgets.Output(layout={"flex": "1 1 300px", "display": "none"})
        self.hint, self.next_step = button("Hint", 90), button("Show the next step")
        self.show_all = button("Show it all", 110)
        self.hint.on_click(lambda _: self._give_hint())
        self.next_step.on_click(lambda _: self._show_next())
        self.show_all.on_click(lambda _: self._show_steps(range(len(worked.steps))))
        buttons = [self.next_step, self.show_all]
        if self._guide:
            buttons.insert(0, self.hint)
        heading = widgets.HTML(
            paragraph(f"<b>{self._question_html()}</b><br>{self._instructions()}")
        )
        # Beside the diagram, the earlier hints push neither it nor the current one out of view.
        below = widgets.HBox([self.diagram, self.earlier_hints], layout={"flex_flow": "row wrap"})
        parts = [self._rows, self.status, widgets.HBox(buttons, layout=WRAPPING_ROW), self.hints]
        super().__init__([heading, *parts, below, self.steps], layout={"max_width": "920px"})
        self.add_class("sojourn-tutor")
        if self._guide:
            self._add_spare_lines()
            self._draw(Focus())

    def _question_html(self) -> str:
        """Return the question as HTML. A worked solution's own is escaped already."""
        is_own = self.question == self.worked.question
        return markup.paragraph_to_html(self.question) if is_own else escaped(self.question)

    def _instructions(self) -> str:
        if not self._guide:
            return "Work this one on paper, and compare it with each step in turn."
        task = self._guide.task
        names = [task.typed(name) for name in task.examples]
        goal = "Finish with a value for each state."
        if len(task.goals) == 1:
            goal = f"Finish with <code>{escaped(task.typed(task.goals[0]))}\xa0=\xa0…</code>"
        listed = joined(f"<code>{escaped(name)}</code>" for name in names)
        rates = [f"<code>{escaped(n)}</code>\xa0=\xa0{x:g}" for n, x in self._rates.items()]
        listed += f", and the rates {joined(rates)}" if rates else ""
        letters = f"Use your own letters, or names such as {listed}."
        return f"Type one equation on each line, and press Enter. {letters} {goal}"

    def _add_spare_lines(self) -> None:
        while len(self.lines) < MAX_LINES and (
            len(self.lines) < SPARE_LINES or any(b.value.strip() for b in self.lines[-SPARE_LINES:])
        ):
            k = len(self.lines)
            box = widgets.Text(
                description=f"line {k + 1}",
                continuous_update=False,
                style={"description_width": "46px"},
                layout={"width": "400px", "max_width": "98%"},
            )
            mark = widgets.HTMLMath(layout={"flex": "1 1 360px", "margin": "2px 2px 2px 14px"})
            box.observe(lambda _, k=k: self._mark_lines(k), "value")
            box.on_msg(partial(self._note_enter, k))
            self.lines.append(box)
            self._marks.append(mark)
            self._rows.children += (widgets.HBox([box, mark], layout=WRAPPING_ROW),)

    def _note_enter(self, k: int, _: object, content: Mapping[str, str], *__: object) -> None:
        """Note that Enter was pressed in line k, since only then should the cursor move on."""
        if content.get("event") == "submit":
            self._entered_line = k

    def _mark_lines(self, k: int) -> None:
        """Mark all the lines afresh, now that line k has changed."""
        assert self._guide
        written = [j for j, box in enumerate(self.lines) if box.value.strip()]
        texts = (" ".join(self.lines[j].value.split()) for j in written)
        self._marker = marker = mark_lines("\n".join(texts), self._guide.task)
        marks = dict(zip(written, marker.marks, strict=True))
        for j, place in enumerate(self._marks):
            place.value = paragraph(as_html(marks[j])) if j in marks else ""
        mark = marks.get(k)
        if self._entered_line == k and mark and mark.status in ("right", "follows"):
            next((box for box in self.lines[k + 1 :] if not box.value), self.lines[k]).focus()
        self._entered_line = -1
        self._add_spare_lines()
        wrong = [j + 1 for j, each in marks.items() if each.status == "wrong"]
        said = "".join(f"Line {n} is the first that is wrong. You can edit it. " for n in wrong[:1])
        said = escaped(said + credit.missing(marker))
        if marker.results.is_complete:
            tick = "" if wrong else f'<b style="color:{COLORS["right"]}">✓</b> '
            said = f"{tick}<b>{ending(wrong)}</b>"
        if reading := assumptions(marker.reader):
            said += f"<br><i>{escaped(reading)}</i>"
        # A screen reader hears the mark of the line that was just typed.
        heard = escaped(f"Line {k + 1}: {mark.message} ") if mark else ""
        self.status.value = paragraph(f'<span style="{_INVISIBLE}">{heard}</span>{said}', "status")
        if self._history and (self._history.current or self._history.earlier):
            self._history.follow(marker)
            self._show_hints()
        self._draw(mark.focus if mark else Focus())

    def _give_hint(self) -> None:
        assert self._history and self._marker
        self._history.give(self._marker)
        climb = self._history.current
        said = HINTS["finished" if self._marker.results.is_complete else "answered"]
        self._show_hints(f"{said} Press **Show it all** to see our whole solution.")
        is_nudge = not climb or climb.given[-1] == climb.ladder.hints[0]
        if climb and not is_nudge:
            self._draw(climb.ladder.focus)
        elif self._history.earlier:
            self._draw(Focus())

    def _show_hints(self, otherwise: str = "") -> None:
        """Show the current ladder, or else these words, and each earlier ladder on a line."""
        assert self._history and self._marker
        history, now, reader = self._history, otherwise, self._marker.reader
        if history.current:
            count = len(history.current.given) + len(history.to_come)
            given = enumerate(history.current.given, 1)
            now = "\n\n".join(
                f"**Hint {k} of {count}.** {translated(hint, reader)}" for k, hint in given
            )
        self.hints.outputs = (as_output(now),) if now else ()
        if history.earlier:
            briefs = (translated(climb.in_brief, reader) for climb in history.earlier)
            lines = (
                f'{k}. <span style="line-height:2.1">{brief}</span>'  # room for fractions
                for k, brief in enumerate(briefs, 1)
            )
            self.earlier_hints.outputs = (as_output("\n".join(["**Earlier hints**\n", *lines])),)
            self.earlier_hints.layout.display = None

    def _show_next(self) -> None:
        """Show the step that holds the student's next line, after any that only explain."""
        steps = self.worked.steps
        waiting = [k for k in range(len(steps)) if k not in self._steps_shown]
        if self._guide and self._marker and self._history:
            ladder = self._guide.ladder(self._marker, self._history.shown)
            step = ladder.step if ladder else None
            if step is None or step in self._steps_shown:
                entry = self._guide.next_entry(self._marker, self._history.shown)
                step = len(steps) - 1 if entry is None else self._guide.script[entry].step
            worked = {entry.step for entry in self._guide.script}
            opening = [k for k in waiting if k < step and k not in worked]
            self._show_steps([step] if self._marker.marks else [step, *opening])
        else:
            self._show_steps(waiting[:1])

    def _show_steps(self, steps: range | list[int]) -> None:
        self._steps_shown.update(steps)
        if self._guide and self._history:
            script = enumerate(self._guide.script)
            self._history.shown.update(k for k, entry in script if entry.step in self._steps_shown)
        with DRAWING_LOCK:
            outputs = (part for k in sorted(self._steps_shown) for part in self.worked[k].outputs())
            self.steps.outputs = tuple(map(as_output, outputs))

    def _draw(self, focus: Focus) -> None:
        """Show the model's diagram, with the states or the cut in `focus` marked."""
        assert self._guide
        focus = focus._replace(is_exact=False, kind="cut" if focus.kind == "cut" else "")
        if focus not in self._pictures:
            with DRAWING_LOCK:
                self._pictures[focus] = _diagram(self._guide.task, focus)
        self.diagram.value = self._pictures[focus]

    def __repr__(self) -> str:
        return "\n".join([self.question, *(box.value for box in self.lines if box.value)])

    def _repr_mimebundle_(self, **options: object) -> Bundle:
        still = {
            "text/markdown": f"**{self._question_html()}**\n\n{NO_KERNEL_NOTE}",
            "text/plain": repr(self),
        }
        return super()._repr_mimebundle_(**options) | still, {}


def _diagram(task: Task, focus: Focus) -> str:
    """Return SVG of the model with what a line is about marked, or nothing if it is crowded."""
    try:
        if isinstance(task.model, Network):
            return svg.standalone(floor_plan(task.model.plan).scene, 330)
        drawn = sketch(task.model)
    except ModelError:
        return ""
    if len(drawn.states) > MAX_STATES or len(drawn.labels) > MAX_ARROWS:
        return ""

    def placed(positions: Sequence[int]) -> list[int]:
        states = map(task.state_at, positions)
        return [drawn.states.index(state) for state in states if state in drawn.states]

    about = placed(focus.states)
    if focus.kind == "cut" and len(about) == len(focus.states):
        scene = diagram(drawn, drawn.arranged(), side=about)
    else:
        rings = [about] if about and not focus.kind else []
        marks = Marks(placed(task.posed.target), placed(task.posed.avoid), rings)
        scene = with_marks(drawn, marks)
    return svg.standalone(scene, 330)


def tutor(worked: Derivation) -> Tutor:
    """Return a widget that marks your own working for a question, and gives hints and steps.

    Args:
        worked: Any worked solution, such as `explain(chain).steady_state()`.
    """
    return Tutor(worked)
