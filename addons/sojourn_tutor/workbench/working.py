"""A student's working on one question: its marks, the hints given and the steps shown."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import astuple
from functools import cache, cached_property

from sojourn.derivation.solution import Derivation
from sojourn.errors import ModelError
from sojourn.models.chain import Chain
from sojourn.models.queue import Queue
from sojourn.notation.text import as_text, escaped, joined
from sojourn_lab.networks.network import Network

from ..inference.assumptions import assumptions, translated
from ..problems.parts import in_unit
from ..quantities.method import Method
from ..quantities.sample_rates import Rates
from ..quantities.task import Task
from ..saved_work import Json, Outcome
from ..working import credit
from ..working.focus import Focus
from ..working.marking import LineMarker
from ..working.marks import Mark
from ..working.next_hint import HINTS, Guide, HintHistory
from ..working.report import ending, mark_lines
from . import markup
from .screen import SOLUTION_TAB, Button, Message, Option, Screen, key_for, stored

ON_PAPER = "Work this one on paper, and compare it with each step in turn."


def written(text: str) -> list[str]:
    """Return the lines that are not blank, which are the ones that are numbered and marked."""
    return [" ".join(line.split()) for line in text.split("\n") if line.strip()]


class Working:
    """`text` is all that has been typed, and `marks` are for its lines as last entered.

    `own_hints` are the problem's, which come before the tutor's.
    """

    def __init__(
        self,
        worked: Derivation,
        rates: Rates | None = None,
        own_hints: Sequence[str] = (),
    ) -> None:
        self.worked, self._rates, self._own_hints = worked, rates or {}, own_hints
        try:
            task = Task(worked, rates=rates)
        except ModelError:  # its lines cannot be marked, but its steps can be shown
            task = None
        self._guide = Guide(task) if task and task.goals else None
        self._pictures: dict[Focus, str] = {}
        self.restore({})

    def restore(self, state: Json) -> None:
        self._history = HintHistory(self._guide) if self._guide else None
        self._hints: list[int] = []  # how many lines there were at each
        self._steps: list[int] = []  # in the order shown
        self._asked_for, self._lines = "", list[str]()  # the first is "hint" or "step"
        self.slips = set(map(str, stored(state, "slips", list[str]())))
        self.text = stored(state, "text", "")
        lines, self._marker = written(self.text), self._marked([])
        self._show(int(k) for k in stored(state, "steps", list[int]()))
        for count in stored(state, "hints", list[int]()):
            self._mark(lines[:count])
            self._give_hint()
        self._mark(lines)

    def state(self) -> Json:
        parts: Json = {"text": self.text, "hints": [*self._hints], "steps": [*self._steps]}
        parts |= {"slips": sorted(self.slips), "is_finished": self.is_finished}
        return {key: value for key, value in parts.items() if value}

    @property
    def marks(self) -> list[Mark]:
        return self._marker.marks if self._marker else []

    @property
    def is_finished(self) -> bool:
        if self._marker:
            return self._marker.results.is_complete
        return len(self._steps) == len(self.worked.steps)

    def handle(self, message: Message) -> None:
        """Take any of type, mark, hint and step. Typing alone is kept, but not yet marked."""
        if message["do"] in ("type", "mark"):
            self.text = message["text"]
        if message["do"] == "type":
            return
        self._mark(written(self.text), message.get("row"))
        if message["do"] == "hint":
            self._give_hint()
        elif message["do"] == "step":
            self._show_next()

    def _marked(self, lines: list[str]) -> LineMarker | None:
        return mark_lines(lines, self._guide.task) if self._guide else None

    def _mark(self, lines: list[str], row: int | None = None) -> None:
        """Mark all the lines afresh, and turn the picture to the one in this row of the editor."""
        if lines != self._lines:
            self._lines, self._marker = lines, self._marked(lines)
            self.slips.update(mark.slip for mark in self.marks if mark.slip)
            history = self._history
            if self._marker and history and (history.current or history.earlier):
                history.follow(self._marker)
        count = len(lines if row is None else written("\n".join(self.text.split("\n")[: row + 1])))
        self._focus = self.marks[count - 1].focus if 0 < count <= len(self.marks) else Focus()

    def _give_hint(self) -> None:
        self._asked_for = "hint"
        if len(self._hints) < len(self._own_hints):
            self._hints.append(len(self._lines))
        elif self._history and self._marker:
            self._history.give(self._marker)
            if climb := self._history.current:
                self._hints.append(len(self._lines))
                is_nudge = climb.given[-1] == climb.ladder.hints[0]
                self._focus = Focus() if is_nudge else climb.ladder.focus
            else:
                self._asked_for = "no more"

    def _translated(self, hint: str) -> str:
        assert self._marker
        return in_unit(translated(hint, self._marker.reader), self._marker.task.unit or "")

    @property
    def hints(self) -> list[str]:
        """The hints on the step in hand, as Markdown."""
        history = self._history
        if history and history.current:
            count = len(history.current.given) + len(history.to_come)
            given = enumerate(history.current.given, 1)
            return [f"**Hint {k} of {count}.** {self._translated(hint)}" for k, hint in given]
        if self._asked_for == "no more":
            return [HINTS["finished" if self.is_finished else "answered"]]
        if len(self._hints) > len(self._own_hints):
            return []
        return [f"**Hint.** {escaped(hint)}" for hint in self._own_hints[: len(self._hints)]]

    @property
    def earlier_hints(self) -> list[str]:
        """A line of Markdown for each step that was hinted at before."""
        own = self._own_hints if len(self._hints) > len(self._own_hints) else ()
        earlier = self._history.earlier if self._history else []
        return [*map(escaped, own), *(self._translated(climb.in_brief) for climb in earlier)]

    def _show_next(self) -> None:
        """Show the step that holds the student's next line, after any that only explain."""
        steps, self._asked_for = self.worked.steps, "step"
        waiting = [k for k in range(len(steps)) if k not in self._steps]
        if not (self._guide and self._marker and self._history):
            return self._show(waiting[:1])
        ladder = self._guide.ladder(self._marker, self._history.shown)
        step = ladder.step if ladder else None
        if step is None or step in self._steps:
            entry = self._guide.next_entry(self._marker, self._history.shown)
            step = len(steps) - 1 if entry is None else self._guide.script[entry].step
        worked = {entry.step for entry in self._guide.script}
        opening = [] if self.marks else [k for k in waiting if k < step and k not in worked]
        self._show([*opening, step])

    def _show(self, steps: Iterable[int]) -> None:
        self._latest = [k for k in steps if 0 <= k < len(self.worked.steps)]
        self._steps += [k for k in self._latest if k not in self._steps]
        if self._guide and self._history and self._steps:
            script = enumerate(self._guide.script)
            self._history.shown.update(k for k, entry in script if entry.step in self._steps)

    @cached_property
    def _step_html(self) -> Callable[[int], str]:
        return cache(lambda k: markup.step_html(self.worked.steps[k]))

    def solution(self) -> str:
        return "".join(map(self._step_html, range(len(self.worked.steps))))

    def _instructions(self) -> str:
        if not self._guide:
            return ON_PAPER
        task = self._guide.task
        goal = "Finish with a value for each state."
        if len(task.goals) == 1:
            goal = f"Finish with <code>{escaped(task.typed(task.goals[0]))}\xa0=\xa0…</code>"
        if task.method and task.method.verdicts:
            return (
                "Press Enter after each line. Finish with one of: "
                f"{', '.join(task.method.verdicts)}."
            )
        if task.method and task.goals[1:]:
            goal = (
                "Finish with a value for each, up to "
                f"<code>{escaped(task.typed(task.goals[-1]))}</code>."
            )
        names = joined(f"<code>{escaped(task.typed(name))}</code>" for name in task.examples)
        rates = [f"<code>{escaped(n)}</code>\xa0=\xa0{x:g}" for n, x in self._rates.items()]
        names += f", and the rates {joined(rates)}" if rates else ""
        start = f"Work in {task.unit}s, and press" if task.unit else "Press"
        start += " Enter after each line."
        return f"{start} Use your own letters, or names such as {names}. {goal}"

    def _picture(self) -> str:
        if not self._guide:
            model = self.worked.posed and self.worked.posed.model
            return markup.picture(model) if isinstance(model, Chain) else ""
        is_cut = self._focus.kind == "cut"
        focus = self._focus._replace(is_exact=False, kind="cut" if is_cut else "")
        focus = Focus() if self.is_finished else focus
        if focus not in self._pictures:
            self._pictures[focus] = markup.picture(self._guide.task.model, self._guide.task, focus)
        return self._pictures[focus]

    def _summary(self) -> str:
        if not self._marker or not self.marks:
            return ""
        if self.is_finished:
            return ending([k for k, mark in enumerate(self.marks, 1) if mark.status == "wrong"])
        return credit.missing(self._marker)

    def _help(self) -> Json:
        """Return the hints on the step in hand, and the steps shown or else the earlier hints."""
        if self._guide and self.is_finished:
            return {"hint": "", "help": "", "is_step": False}
        if self._asked_for == "step" or (self._steps and not self._asked_for):
            first = self._latest[0] if self._latest else None
            steps = (markup.latest(self._step_html(k), k == first) for k in sorted(self._steps))
            return {"hint": "", "help": "".join(steps), "is_step": True}
        earlier = "".join(f"<li>{markup.paragraphs(hint)}</li>" for hint in self.earlier_hints)
        earlier = earlier and f"<h5>Earlier hints</h5><ol>{earlier}</ol>"
        return {"hint": markup.hints(self.hints), "help": earlier, "is_step": False}

    def view(self) -> Json:
        rows = [
            {
                "text": line,
                "status": "defines" if mark.sign == "≡" else mark.status,
                "has_equation": mark.has_equation,
                "sign": mark.sign,
                "typeset": markup.mathml(mark.latex, False) if mark.latex else "",
                "message": mark.message,
            }
            for line, mark in zip(self._lines, self.marks, strict=False)
        ]
        return {
            "text": self.text,
            "has_lines": self._guide is not None,
            "rows": rows,
            "instructions": self._instructions(),
            "reading": assumptions(self._marker.reader) if self._marker else "",
            "summary": self._summary(),
            "is_finished": self.is_finished,
            "tally": self._tally(),
            "picture": self._picture(),
            **self._help(),
        }

    def _tally(self) -> str:
        """Return words such as "4 lines, with one hint", for working that is finished."""
        lines, helps = sum(mark.has_equation for mark in self.marks), len(self._hints + self._steps)
        if not (self._marker and self.is_finished):
            return ""
        help_words = {0: "all by yourself", 1: "with one hint"}.get(helps, f"with {helps} hints")
        said = f"{lines} {'line' if lines == 1 else 'lines'}, {help_words}."
        task = self._marker.task
        if task.answer_factor == 1 or len(task.goals) > 1 or task.parameters:
            return said
        answer = float(task.values[task.goals[0]]) * task.answer_factor
        return f"It is {as_text(answer)} {task.answer_unit}. {said}"  # the last line may not say so

    @property
    def buttons(self) -> list[Button]:
        if self.is_finished:
            return []
        has_hint = self._guide or len(self._hints) < len(self._own_hints)
        hint = [Button(do="hint", label="Hint")] if has_hint else []
        return [*hint, Button(do="step", label="Show the next step", is_main=not self._guide)]

    @property
    def copy(self) -> Json | None:
        return {"label": "Copy working", "text": self.text} if self._guide else None


class TutorScreen(Screen):
    """The working for a question that was put in Python."""

    def __init__(self, worked: Derivation) -> None:
        if not isinstance(worked, Derivation):
            raise ModelError("Give a whole worked solution, such as sj.explain(queue).W.")
        self.working, self.tab = Working(worked), "working"
        self.question = worked.question or "What is the steady state?"
        self.key = key_for("tutor", _described(worked))

    def handle(self, message: Message) -> None:
        if message["do"] == "tab":
            self.tab = message["text"]
        else:
            self.working.handle(message)

    def state(self) -> Json:
        return self.working.state()

    def restore(self, state: Json) -> None:
        self.working.restore(state)

    def outcome(self) -> Outcome:
        return Outcome(slips=sorted(self.working.slips))

    def solution(self) -> str:
        return self.working.solution()

    def view(self) -> Json:
        tabs = [
            Option(value="working", label="Your working", is_done=self.working.is_finished),
            SOLUTION_TAB,
        ]
        head = {"title": "Tutor", "question": markup.paragraphs(self.question), "tabs": tabs}
        return head | tab_view(self.working, self.tab)


def _described(worked: Derivation) -> str:
    """Return the question and its model in words that no rewording of ours would change."""
    if not (posed := worked.posed):
        return " ".join(step.title for step in worked.steps) + worked.question
    model, details, asked = posed.model, posed.details, list[object](posed[1:-1])
    asked += [details.formulas if isinstance(details, Method) else details] * (details is not None)
    if isinstance(model, Chain):
        return repr((model.continuous, model.arrows, *asked))
    if isinstance(model, Queue):
        return repr((astuple(model), *asked))
    if isinstance(model, Network):
        return repr((tuple(model.plan), model.population, *asked))
    return repr((model, *asked))


def tab_view(working: Working, tab: str) -> Json:
    """Return what the tab of the working or of the solution shows."""
    if tab == "solution":
        return {"solution": working.solution()}
    return {"working": working.view(), "buttons": working.buttons, "copy": working.copy}
