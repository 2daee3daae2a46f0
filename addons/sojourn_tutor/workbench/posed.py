"""The screen for a posed problem: its story, perhaps a chain to draw, and then each part."""

import re
import warnings
from contextlib import suppress
from string import ascii_lowercase

from sojourn.derivation.size_limits import TooLong
from sojourn.errors import ModelError
from sojourn.models.birth_death import BirthDeath
from sojourn.notation.text import escaped

from ..answers.verdict import Verdict, wrong
from ..problems.amounts import Units
from ..problems.models import read_model
from ..problems.problem import LAST_DRAWN, Problem
from ..saved_work import Json, Outcome
from . import markup
from .drawing import EDITS, Drawing
from .screen import SOLUTION_TAB, Button, Message, Option, Screen, key_for, stored
from .working import Working, tab_view


class PosedScreen(Screen):
    """A problem with its model hidden, if it is to be drawn, until that is right or is shown."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.drawing = problem, Drawing()
        self.key = f"{problem.name or key_for('problem', problem.source)} {problem.seed}"
        self.restore({})

    def restore(self, state: Json) -> None:
        self.drawing.restore(stored(state, "drawing", Json()))
        self._chain_hints = stored(state, "chain_hints", 0)
        self._has_chain = stored(state, "has_chain", not self.problem.is_drawn_first)
        self._verdict: Verdict | None = None
        self._is_shown = False  # whether the drawing is ours
        # A part's state is kept as it was saved until the part is opened.
        self._saved = {k: Json(**v) for k, v in stored(state, "parts", dict[str, Json]()).items()}
        self._workings: dict[int, Working | None] = {}
        at = stored(state, "at", Json())
        self._part = min(max(0, stored(at, "part", 0)), len(self.problem.parts) - 1)
        is_drawing = self.problem.is_drawn_first and at.get("tab") == "model"
        self.tab = "working" if self._has_chain and not is_drawing else "model"
        self.working  # noqa: B018, so that any damage is found now

    def state(self) -> Json:
        state = Json(parts=self._parts(), at={"part": self._part, "tab": self.tab})
        if self.problem.is_drawn_first:
            state |= {"drawing": self.drawing.state(), "has_chain": self._has_chain}
            state["chain_hints"] = self._chain_hints
        return state

    def _parts(self) -> dict[str, Json]:
        opened = {str(k): working.state() for k, working in self._workings.items() if working}
        return {k: state for k, state in (self._saved | opened).items() if state}

    @property
    def working(self) -> Working | None:
        """The working on the part in hand, unless its solution is too long to write."""
        if (k := self._part) not in self._workings:
            problem, working = self.problem, None
            with suppress(TooLong):
                part = problem.parts[k]
                working = Working(part.worked, problem.rates, part.hints)
                working.restore(self._saved.get(str(k), {}))
            self._workings[k] = working
        return self._workings[k]

    def _finished_parts(self) -> list[bool]:
        parts, count = self._parts(), len(self.problem.parts)
        # A part with no working to do is finished once it has been seen.
        return [
            bool(parts.get(str(k), {}).get("is_finished")) or not self._workings.get(k, True)
            for k in range(count)
        ]

    def outcome(self) -> Outcome:
        slips = {slip for part in self._parts().values() for slip in stored(part, "slips", [""])}
        return Outcome(
            chapter=self.problem.chapter,
            story=self.problem.name,
            is_finished=all(self._finished_parts()),
            slips=sorted(slips - {""}),
        )

    def handle(self, message: Message) -> None:
        do, before = message["do"], self.drawing.text
        if do in EDITS:
            self.drawing.handle(message)
            if self.drawing.text != before:
                self._verdict, self._is_shown = None, False
        elif do == "check":
            self._check_chain()
        elif do == "chain_hint":
            self._chain_hints = min(self._chain_hints + 1, len(self.problem.chain_hints))
        elif do == "show_chain":
            self.drawing.write(self.problem.chain_text)
            self._verdict, self._has_chain, self._is_shown = None, True, True
        elif not self._has_chain:
            return
        elif do in ("tab", "continue"):
            self.tab = message.get("text", "working")
        elif do == "part":
            self._part, self.tab = int(message["text"]), "working"
        elif do == "next_part":
            waiting = [k for k, is_done in enumerate(self._finished_parts()) if not is_done]
            self._part = next((k for k in waiting if k > self._part), min(waiting, default=0))
        elif self.working:
            self.working.handle(message)

    def _endless_chain(self) -> BirthDeath | None:
        """Return the student's chain, if it is a rule with no last state."""
        if self.drawing.fault:
            with suppress(ModelError), warnings.catch_warnings(action="ignore"):
                line = read_model({"chain": {"text": self.drawing.text}}, Units())
                return line if isinstance(line, BirthDeath) else None
        return None

    def _check_chain(self) -> None:
        answer: object = self.drawing.text
        if line := self._endless_chain():
            beyond = len(self.problem.chain.states)  # a state too many, if there is an end
            with suppress(ModelError):
                answer = line.truncated(LAST_DRAWN if self.problem.is_endless else beyond)
        verdict = self.problem.check_chain(answer)
        self._verdict = verdict if self.drawing.text.strip() else wrong("Draw or type it first.")
        self.drawing.wrong_arrow = verdict.arrow
        self._has_chain |= verdict.correct

    def solution(self) -> str:
        return self.working.solution() if self.working else ""

    def _question(self) -> str:
        part = self.problem.parts[self._part]
        notes = [f"Answer in {part.unit}."] if part.kind == "time" and part.unit else []
        notes = [f"Answer {part.unit}."] if part.kind == "rate" and part.unit else notes
        if part.own_marks:
            notes.append(f"{part.marks:g} {'mark' if part.marks == 1 else 'marks'}")
        text = escaped(part.text) if part.own_text else part.text
        return markup.paragraphs(f"{text} <small>{escaped(' '.join(notes))}</small>")

    def view(self) -> Json:
        problem, finished = self.problem, self._finished_parts()
        is_locked = not self._has_chain
        tabs = [
            Option(value="model", label="The chain", is_done=self._has_chain),
            Option(
                value="working", label="Your working", is_done=all(finished), is_locked=is_locked
            ),
            Option(**SOLUTION_TAB, is_locked=is_locked),
        ]
        parts = [
            Option(value=str(k), label=f"({ascii_lowercase[k]})", is_done=done, is_locked=is_locked)
            for k, done in enumerate(finished)
        ]
        story = (f"<p>{escaped(text)}</p>" for text in re.split(r"\n\s*\n", problem.story) if text)
        head = {
            "title": problem.title or "A problem",
            "story": "".join(story),
            "question": self._question(),
            "tabs": tabs if problem.is_drawn_first else tabs[1:],
            "parts": parts if parts[1:] else [],
            "part": str(self._part),
        }
        if self.tab == "model":
            return head | self._chain_view()
        if not self.working:
            part = problem.parts[self._part]
            answer = markup.headline(part.answer, part.unit) or markup.bare(part.answer)
            shown = answer if self.tab == "solution" else "<p>The answer is under Solution.</p>"
            return head | {"solution": f"<p>This part is too long to work by hand.</p>{shown}"}
        view = head | tab_view(self.working, self.tab)
        if self.tab == "working" and self.working.is_finished and not all(finished):
            view["buttons"] = [Button(do="next_part", label="Next part", is_main=True)]
        return view

    def _chain_view(self) -> Json:
        hints, verdict = self.problem.chain_hints, self._verdict
        example = "a -> b: 2" if self.problem.chain.continuous else "a -> b: 1/4"
        feedback = {"status": "", "text": ""}
        if verdict is not None:
            feedback = {"status": "right" if verdict else "wrong", "text": verdict.message}
        elif self._is_shown:
            feedback = {"status": "follows", "text": "This is the chain. Undo takes it away again."}
        buttons = [
            Button(do="check", label="Check the chain", is_main=True),
            Button(do="chain_hint", label="Hint"),
            Button(do="show_chain", label="Show the chain"),
        ]
        if verdict or self._is_shown:
            buttons = [Button(do="continue", label="On to the question", is_main=True)]
        given = enumerate(hints[: self._chain_hints], 1)
        pad = self.drawing.view() | {"example": f"One arrow a line:\n{example}"}
        if line := self._endless_chain():
            pad |= {"note": "", "stand_in": markup.picture(line)}
        return {
            "task": self.problem.instructions,
            "pad": pad,
            "feedback": feedback,
            "help": markup.hints([f"**Hint {k} of {len(hints)}.** {escaped(h)}" for k, h in given]),
            "buttons": buttons,
        }
