"""The workbench's menu of questions, with the boxes that each one needs."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

import ipywidgets as widgets

from sojourn.derivation.derive import METHODS
from sojourn.derivation.solution import Derivation
from sojourn.errors import ModelError
from sojourn.models.chain import Chain
from sojourn.models.states import State
from sojourn.notation.formulas import read
from sojourn.notation.text import escaped
from sojourn.notation.values import to_sympy

from ..explain.explainers import explain

MAX_OPTIONS = 200
NO_STATE = -1  # in place of a position, when none is chosen


class Question(NamedTuple):
    name: str  # of the method that answers it
    needs: tuple[str, ...] = ()  # the boxes that fill in its arguments


STEADY_STATE, FROM_A_START = "Steady state", "Long run from a start"
QUESTIONS = {
    STEADY_STATE: Question("steady_state", ("method",)),
    FROM_A_START: Question("distribution", ("start",)),
    "Long-run probability": Question("probability", ("target",)),
    "Long-run mean": Question("mean", ("values",)),
    "Mean hitting time": Question("hitting_time", ("target", "start")),
    "Hitting probability": Question("hitting_probability", ("target", "avoid", "start")),
    "Mean return time": Question("return_time", ("start",)),
    "Time in transient states": Question("time_spent", ("start",)),
    "Distribution at a time": Question("distribution", ("time", "start")),
    "Transition matrix": Question("transition_matrix", ("time",)),
    "Probability of a path": Question("path_probability", ("path",)),
    "Classes": Question("classes"),
    "Period": Question("period", ("start",)),
    "Jump chain": Question("jump_chain"),
    "Is it reversible?": Question("is_reversible"),
}
_START_IS_OPTIONAL = ("hitting_time", "hitting_probability", "period")
_HINTS = {
    "target": "Hold Ctrl or ⌘ to choose several states.",
    "time": "Give a number, or a name such as n or t for a formula.",
    "path": "List the states, as in “a, b, b”, or give each a time, as in “0: a, 2: b”.",
    "values": "Give a cost or reward for each state, in this order: {}.",
}


class QuestionMenu(widgets.VBox):
    """The menu and its boxes. `on_change` is called whenever the user asks something new."""

    def __init__(self, on_change: Callable[[], None]) -> None:
        self._on_change, self._is_updating = on_change, False
        self._states: tuple[State, ...] = ()
        style, narrow = {"description_width": "initial"}, {"width": "180px"}
        self.question = widgets.Dropdown(
            options=list(QUESTIONS), description="question", style=style, layout={"width": "270px"}
        )
        self.boxes: dict[str, widgets.ValueWidget] = {
            "method": widgets.Dropdown(options=list(METHODS)),
            "target": widgets.SelectMultiple(rows=4),
            "avoid": widgets.SelectMultiple(rows=4),
            "time": widgets.Text("2", continuous_update=False),
            "start": widgets.Dropdown(),
            "path": widgets.Text(continuous_update=False),
            "values": widgets.Text(continuous_update=False),
        }
        for name, box in self.boxes.items():
            box.description, box.style = name, style
            box.layout = {"width": "400px"} if name in ("path", "values") else narrow
        for box in (self.question, *self.boxes.values()):
            box.observe(self._ask_again, "value")
        self._hint = widgets.HTML()
        row = widgets.HBox([self.question, *self.boxes.values()], layout={"flex_flow": "row wrap"})
        super().__init__([row, self._hint])
        self.update_boxes(())

    def _ask_again(self, _: object) -> None:
        if not self._is_updating:
            self.update_boxes(self._states)
            self._on_change()

    def update_boxes(self, states: tuple[State, ...]) -> None:
        """Fit the boxes to the question and to these states, keeping what was chosen."""
        self._is_updating = True
        name, needs = QUESTIONS[self.question.value]
        before, self._states = self._states, states
        options = [(str(state), i) for i, state in enumerate(states[:MAX_OPTIONS])]

        def still_there(chosen: tuple[int, ...]) -> list[int]:
            kept = [before[i] for i in chosen if 0 <= i < len(before)]
            return [i for _, i in options if states[i] in kept]

        for key in ("target", "avoid"):
            box = self.boxes[key]
            chosen = still_there(box.value)
            if key == "target" and not chosen and states != before:
                chosen = [i for _, i in options[-1:]]
            if key == "avoid":
                box.options, chosen = [("nothing", NO_STATE), *options], chosen or [NO_STATE]
            else:
                box.options = options
            box.value = chosen
        start = self.boxes["start"]
        chosen = still_there(() if start.value is None else (start.value,))
        any_state = [("any state", NO_STATE)] if name in _START_IS_OPTIONAL else []
        start.options = any_state + options
        if start.options:
            start.value = chosen[0] if chosen else start.options[0][1]
        for key, box in self.boxes.items():
            box.layout.display = None if key in needs else "none"
        order = ", ".join(label for label, _ in options[:20])
        self._hint.value = escaped(" ".join(_HINTS.get(key, "") for key in needs).format(order))
        self._is_updating = False

    def _chosen_states(self, key: str) -> list[State]:
        value = self.boxes[key].value
        return [self._states[i] for i in (value if key != "start" else [value]) if i >= 0]

    def _state_named(self, text: str) -> State:
        """Return the state with this name, or else the text itself, for the model to refuse."""
        return next((state for state in self._states if str(state) == text), text)

    def _split_box(self, key: str) -> list[str]:
        """Return a box's text, split at arrows, semicolons, and commas outside brackets."""
        parts = re.split(r"->|→|;|,(?![^()]*\))", self.boxes[key].value)
        return [part.strip() for part in parts if part.strip()]

    def _path(self) -> list[State] | dict[str, State]:
        """Return the path's states, or {time: state} if it was typed with colons."""
        parts = self._split_box("path")
        if not any(":" in part and self._state_named(part) not in self._states for part in parts):
            return list(map(self._state_named, parts))
        pairs = [part.partition(":") for part in parts]
        path = {time.strip(): self._state_named(state.strip()) for time, _, state in pairs}
        if len(path) < len(parts) or not all(colon for _, colon, _ in pairs):
            raise ModelError("Give each state in the path a time of its own, as in 0: a, 2: b.")
        return path

    def _arguments(self) -> tuple[list[object], dict[str, object]]:
        """Return the arguments that both the model and its explainer take."""
        name, needs = QUESTIONS[self.question.value]
        # The long run is the distribution at time infinity.
        given: list[object] = [math.inf] if name == "distribution" and "time" not in needs else []
        if "target" in needs:
            given.append(self._chosen_states("target"))
        if "time" in needs:
            given.append(self.boxes["time"].value)
        if "path" in needs:
            given.append(self._path())
        if "values" in needs:
            if not self._split_box("values") and any(isinstance(s, str) for s in self._states):
                raise ModelError("Type a value for each state, with commas between them.")
            given.append(
                [to_sympy(read(part, "A value")) for part in self._split_box("values")] or None
            )
        if "start" in needs and "target" not in needs:
            given += self._chosen_states("start")
        return given, {"avoid": self._chosen_states("avoid")} if "avoid" in needs else {}

    def worked_solution(self, chain: Chain) -> Derivation:
        name, needs = QUESTIONS[self.question.value]
        given, named = self._arguments()
        if "method" in needs:
            named["method"] = self.boxes["method"].value
        if "target" in needs and "start" in needs and (start := self._chosen_states("start")):
            named["start"] = start[0]
        return getattr(explain(chain), name)(*given, **named)

    def plain_answer(self, chain: Chain) -> object:
        """Return the model's own answer, for when the working would be too long."""
        name, needs = QUESTIONS[self.question.value]
        given, named = self._arguments()
        asked = chain.steady_state() if name in ("mean", "probability") else chain
        answer = getattr(asked, name)(*given, **named)
        if "target" in needs and "start" in needs and (start := self._chosen_states("start")):
            return answer[start[0]]
        return answer
