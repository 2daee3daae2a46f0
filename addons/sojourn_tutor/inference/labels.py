"""What a label stands for: the E[T] of E[T] = 5, or the words of "the mean wait is 2/3 = 0.67".

Its form may say, or its value, or its place as the last result. It is crossed only by its form.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ..quantities.names import FORECAST
from ..quantities.terms import Term, named
from ..reading.statements import Statement
from .context import Context
from .customs import CUSTOMS, may_name_the_answer, says
from .familiar import MAX_STEPS

_COUNTS = ("zero", "one", "two", "three", "four", "five")


class Subject(NamedTuple):
    """What a label was found to stand for."""

    term: Term | None = None  # a quantity of the model, or else it is a name of the student's own
    is_by_value: bool = False  # whether only its value showed which
    is_checked: bool = True  # or else its value is none that we know
    may_be: Term | None = None  # the goal, if an unchecked label may be meant as the answer


def is_symbol(label: str) -> bool:
    return not re.search(r"\w \w", re.sub(r"[(\[].*[)\]]", "", label))


def usual_meanings(label: str, context: Context) -> tuple[list[Term], bool]:
    """Return what a label usually stands for, a goal first, and whether it can be nothing else."""
    known, task = context.familiar.by_letter, context.meanings.task
    if not task.is_queue and (described := _in_a_chain(label, context)):
        return described, True
    entry = next((each for each in CUSTOMS["labels"] if re.search(each["words"], label)), None)
    if not entry or "W" not in known:
        return [], False
    terms = [known[letter] for letter in entry["means"] if letter in known]
    if len(terms) == 2:  # the system's or the line's, and the question says which
        if terms[0].name in task.goals and re.search(CUSTOMS["answers"]["system"], label):
            return terms[:1], False
        terms.sort(key=lambda term: term.name not in task.goals)
    return terms, bool(terms) and entry.get("is_firm", False)


def _in_a_chain(label: str, context: Context) -> list[Term]:
    """Return what some words may describe: "chance of rain on day 2", or a determinant."""
    task = context.meanings.task
    if re.search(r"(?i)\bdet(?:erminante?)?\b", label) and not task.is_forecast:
        return list(filter(None, [context.familiar.determinant]))
    is_in_steps = task.posed.kind == "distribution" and not task.numeric.continuous
    if not is_in_steps or not says("chance", label) or says("condition", label):
        return []
    times: Sequence[int] = []
    if when := re.search(CUSTOMS["answers"]["when"], label, re.IGNORECASE):
        count = next(filter(None, when.groups())).lower()
        times = [int(count) if count.isdigit() else _COUNTS.index(count)]
        label = label.replace(when[0], " ")
    elif says("being", label) and (task.time or 0) <= MAX_STEPS:  # at any step so far
        times = range(int(task.time or 0), 0, -1)
    states = context.vocabulary.resolver.states.mentioned(label)
    return [named(task.between(FORECAST, None, states[0], t)) for t in times if len(states) == 1]


def _goal_for(label: str, context: Context) -> Term | None:
    """Return the goal that a label would stand for: the only one, or that of the state it names."""
    task, posed = context.meanings.task, context.meanings.task.posed
    mentioned = context.vocabulary.resolver.states.mentioned(re.sub(r"[_(]", " ", label))
    states = set(mentioned) - {*posed.target, *posed.avoid}
    if task.time_letter or posed.kind == "classify":  # whose answer is no number
        return None
    if len(task.goals) != 1:
        found = [goal for goal in task.goals if {*(goal.at or goal.ends or ())} - {None} == states]
        return named(found[0]) if len(found) == 1 else None
    are_given = task.is_forecast or states in (set(), {task.start}, {*posed.weights})
    are_given = are_given or (posed.kind == "probability" and states <= {*posed.weights})
    return named(task.goals[0]) if are_given else None


class Label:
    """A label, with the one row of values that it is given."""

    def __init__(self, statement: Statement, context: Context) -> None:
        self.context, self.meanings, self.task = context, context.meanings, context.meanings.task
        self.text, self.sides = statement.label, statement.rows[0]
        self.first, self.is_last = self.sides[0], context.is_last(statement.label)
        self.goal = _goal_for(self.text, context)
        self.is_worded = bool(self.goal) and may_name_the_answer(self.text, self.task)
        is_open = not context.clause.is_supposed and not self.meanings.has_answer
        self.is_final = self.is_last and bool(self.goal) and is_open  # it stands where answers do
        self.familiar = context.familiar.equal_to(self.first, self.meanings)
        self.known = self.first if self.first.kind == "name" else self.familiar
        self.usual, self.is_firm = usual_meanings(self.text, context)
        is_sentence = self.text not in context.clause.text.partition("=")[0][-len(self.text) - 1 :]
        if is_sentence and not self.is_last and (self.familiar or len(self.text.split()) > 10):
            # Halfway through, a sentence may well be about something that its words only resemble.
            self.usual, self.is_firm = list(filter(self._equals, self.usual)), False

    def _equals(self, term: Term, side: Term | None = None) -> bool:
        claim = self.meanings.make_claim(term, side or self.first)
        return self.meanings.is_true(claim, up_to_scale=False)

    def subject(self) -> Subject:
        term = self._as_usual() or self._as_right_answer() or self._by_form_alone()
        return Subject(term) if term else self._by_value()

    def _as_usual(self) -> Term | None:
        """Return what it usually stands for, if its value bears that out or it must."""
        fitting = next(filter(self._equals, self.usual), None)
        may_be_wrong_answer = self.is_last and self.goal and not self._equals(self.goal)
        if fitting and (
            self.is_firm or not (may_be_wrong_answer and self.meanings.unknowns(fitting))
        ):
            return fitting
        return self.usual[0] if self.is_firm else self.goal if says("any", self.text) else None

    def _as_right_answer(self) -> Term | None:
        """Return the goal, if it has the goal's value and that is unlikely to be chance."""
        goal = self.goal
        if not goal or self.context.clause.is_supposed:
            return None
        if self.is_worded and self._equals(goal, self.sides[-1]):
            return goal
        is_placed = self.is_last or (not self.usual and (self.is_worded or not self.first.is_bare))
        is_same = self.familiar and (self.is_worded or self.familiar.name == goal.name)
        return goal if is_placed and is_same and self._equals(goal) else None

    def _by_form_alone(self) -> Term | None:
        """Return what it must have been meant for, though its value is not that."""
        known, first = self.known, self.first
        if self._is_an_eigenvalue():
            return self.context.familiar.nearest_eigenvalue(first)
        is_given = known and not self.is_worded and not self.meanings.unknowns(known)  # N, the room
        is_worked = first.kind != "name" and (self.is_last or not first.is_bare)
        if self.usual and is_worked and not is_given and not any(map(self._equals, self.usual)):
            return self.usual[0]
        return self.goal if self.is_final and self.is_worded and not known else None

    def _is_an_eigenvalue(self) -> bool:
        is_in_steps = self.task.is_forecast and not self.task.numeric.continuous
        is_said = says("eigenvalue", self.context.clause.sentence)
        letter = "lambda|mu|theta" if is_said else "lambda" if is_in_steps else "(?!)"
        is_named = re.fullmatch(rf"(?:{letter})_?\d", self.text)
        return bool(is_named and self.context.familiar.eigenvalues)

    def _by_value(self) -> Subject:
        known, first, context = self.known, self.first, self.context
        is_result = bool(known and known.kind == "name" and self.meanings.unknowns(known))
        # A last line that gives some other quantity may be a wrong answer.
        is_suspect = self.is_final and len(self.task.goals) == 1 and first.kind != "name"
        is_suspect = is_suspect and (is_result or self.is_worded)
        if is_result and not is_suspect and not (first.is_bare and is_symbol(self.text)):
            return Subject(known, is_by_value=True)
        is_ours = re.fullmatch(r"[hm]_?\d+", self.text)  # in other questions
        if (known and not is_suspect and not is_ours) or (
            context.clause.is_supposed and is_symbol(self.text)
        ):
            return Subject()
        is_halfway = len(self.sides) > 1 and not self.is_final
        if is_halfway and context.familiar.equal_to(first, self.meanings, in_passing=True):
            return Subject()
        return Subject(is_checked=False, may_be=self.goal if self.is_final else None)
