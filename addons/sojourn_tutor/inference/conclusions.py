"""An answer that is given in words, in any language: "So it takes 10 flips on average"."""

import math
import re
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from sojourn_data.files.units import unit_at_start

from ..quantities.names import Name
from ..quantities.terms import Unreadable, named
from ..reading.clauses import Clause
from ..reading.statements import Statement, in_asked_unit, readings
from ..reading.vocabulary import Token
from .customs import CUSTOMS, has_unit, may_name_the_answer, says
from .reader import ClauseReader

_IN_BRACKETS = r"\((?:[^()a-zA-Z]|\b(?:[a-z]|mu|lambda)\b|(?<=\d)[a-z]\b|\([^()]*\))*\)"
_PIECE = rf"(?:[^\s,;:()]|(?<=\d),(?=\d)|{_IN_BRACKETS})+"
_JOINT = r" [-+*/] | (?=\(+\d|e\^|exp\(|%)"
# A number or a formula, which is pieces with signs between them, or the 15 of "(15 minutes)".
_VALUE = re.compile(
    rf"(?<!\S)(?![^\W\d]{{2,}} ){_PIECE}(?:(?:{_JOINT}){_PIECE})*|(?<=\()[\d.]+(?= \w+\))"
)
# It opens as a number does or has a sign early, and has no word in it but a rate's.
_IS_MATHS = r"(?=[\d(.]|exp|\w+ ?[-+*/^])(?=.*[\d+*/^])(?!.*[a-z]{2}\b(?<!mu|da|ho|xp)).*"
_WORDS_AFTER = r"(?: of)?(?: an(?= hour))?((?: [^\W\d]+){0,3})"  # which may be its unit
_UNSIGNED = r"(?:\d+(?:[.,]\d+)?|\.\d+)(?:/\d+)?"
_SIGNED = rf"(?<![\w/^.])-?(?:{_UNSIGNED}|\({_UNSIGNED}\))(?![\w/^])"
_EIGENVALUES = (
    rf"(?i)(?:{CUSTOMS['answers']['eigenvalue']})(?:s|\D*(?: are| sont| sind| son|:)) ([-(\d.].*)"
)
MAX_VALUES = 12


class _Value(NamedTuple):
    text: str  # with its unit
    is_whole: bool
    is_label: bool  # whether it may be a state, or a time from the question


class Conclusions:
    """Finds what a sentence says of the answer.

    `is_believed` says whether a statement is right, or follows from the lines above.
    """

    def __init__(self, reader: ClauseReader, is_believed: Callable[[Statement], bool]) -> None:
        self.reader, self.meanings, self.task = reader, reader.meanings, reader.meanings.task
        self.is_believed = is_believed

    def in_sentence(self, sentence: str, is_last: bool) -> list[Statement]:
        """Return a statement for each goal that it gives, unless that is not clear enough to mark.

        The sentence `is_last` if it has working before it and no equation after it.
        """
        is_worded = may_name_the_answer(sentence, self.task)
        if not self.task.goals or not (is_last or is_worded):
            return []
        sign = "≈" if says("about", sentence) else "="
        if len(self.task.goals) > 1:
            return self._for_each_goal(sentence, sign, is_last)
        values = self._values(sentence)
        chosen = [value for value in values if not value.is_label] or values[-1:]
        if any(not value.is_whole for value in chosen):
            chosen = [value for value in chosen if not value.is_whole or " " in value.text]
        said = [s for value in chosen if (s := self._giving(self.task.goals[0], value, sign))]
        is_concluding = is_worded or says("opening", sentence)
        believed = list(filter(self.is_believed, said))
        if not believed:
            is_wrong = said and is_last and is_concluding and not chosen[0].is_label
            return (
                said[:1] if is_wrong and self._is_surely_the_answer(said, is_worded, sign) else []
            )
        is_telling = not all(value.is_whole for value in chosen) or says("any", sentence)
        is_telling = is_telling or (is_last and (is_concluding or not chosen[0].is_label))
        return believed[:1] if is_telling and (is_last or len(said) == 1) else []

    def _is_surely_the_answer(self, said: list[Statement], is_worded: bool, sign: str) -> bool:
        """Return whether some false values are one value, and can only be meant as the answer."""
        meanings, (goal, first) = self.meanings, said[0].rows[-1]
        sides = [goal, *(statement.rows[-1][1] for statement in said)]
        true, value, *others = (float(meanings.value(side).value) for side in sides)
        is_near = sign == "≈" and first.figures < 3 and math.isclose(value, true, rel_tol=0.1)
        is_rough = is_near or value in (float(f"{true:.1g}"), float(f"{true:.2g}"))
        if is_rough or not all(math.isclose(value, other, rel_tol=0.01) for other in others):
            return False
        is_other = self.reader.familiar.equal_to(first, meanings)
        return (is_worded and not is_other) if meanings.has_answer else is_worded or not is_other

    def _values(self, sentence: str) -> list[_Value]:
        task, states, found = self.task, self.reader.vocabulary.resolver.states, []
        for match in _VALUE.finditer(sentence):
            text = match[0].rstrip(".?!").replace(" %", "%").lstrip("$~")
            has_time = re.search(rf"(?<![a-z]){task.time_letter}\b", text)
            if not re.fullmatch(_IS_MATHS, text) or (task.time_letter and not has_time):
                continue
            after = re.match(_WORDS_AFTER, sentence[match.end() :])
            unit = unit_at_start(after[1].strip()) if after and has_unit(task) else None
            is_whole = text.isdigit()
            is_time = is_whole and int(text) in (task.time, task.values.scalars.get("t"))
            is_label = is_whole and not unit and (is_time or states.position(text) is not None)
            found.append(
                _Value(f"{text} {unit}".replace(" in ", " ") if unit else text, is_whole, is_label)
            )
        return found[:MAX_VALUES]

    def _giving(self, goal: Name, value: _Value, sign: str) -> Statement | None:
        """Return the statement that a goal has this value, in a believed reading if any."""
        subject = Token("name", self.meanings.shown(goal), goal)
        found: list[Statement] = []
        with suppress(Unreadable):
            found += islice(
                readings(Clause(f"{sign} {value.text}"), self.reader.vocabulary, [subject]), 8
            )
        found = [
            replace(s, is_in_words=True)
            for s in found
            if not s.free_names and not s.label and not s.shape
        ]
        for k, each in enumerate(found):
            if each.is_timed:  # a formula in the time
                times = zip(each.index_values, each.rows, strict=True)
                found[k] = replace(
                    each, rows=[[named(goal._replace(time=t)), row[1]] for t, row in times]
                )
        found += [other for each in found for other in in_asked_unit(each, self.task)]
        return next(filter(self.is_believed, found), None) or next(iter(found), None)

    def _for_each_goal(self, sentence: str, sign: str, is_last: bool) -> list[Statement]:
        """Return a value for each goal: in the order in which states are named, or else in ours."""
        goals, states = self.task.goals, self.reader.vocabulary.resolver.states
        sentence = re.sub(r"[(\[]([^()a-z]*(?:[;|]|, )[^()a-z]*)[)\]]", r" \1 ", sentence)  # a list
        by_state = {(goal.at or goal.ends or (None,))[-1]: goal for goal in goals}
        spoken = [by_state[i] for i in states.mentioned(sentence) if i in by_state]
        order = list(dict.fromkeys(reversed(spoken)))[::-1]
        values = [value for value in self._values(sentence) if not value.is_whole]
        if len(values) < len(goals):  # some are whole numbers, so drop those that follow "state"
            values = self._values(
                re.sub(r"(?i)\b(?:states?|from|in|to|at) \d+\b(?![.,/]\d| ?%)", "", sentence)
            )
        orders = [
            each
            for each in (order, list(dict.fromkeys(spoken)), goals)
            if len(each) == len(values) > 0
        ]
        tried = [
            [s for pair in zip(each, values, strict=True) if (s := self._giving(*pair, sign))]
            for each in orders
        ]
        if len(order) == len(values) == len(spoken):  # so there is no doubt which goes with which
            tried = tried[:1]
        if believed := next((said for said in tried if all(map(self.is_believed, said))), None):
            return believed
        is_full = is_last and len(order) == len(values) == len(goals)
        is_clear = not self.meanings.has_answer or may_name_the_answer(sentence, self.task)
        return tried[0] if is_full and is_clear and sign == "=" else []


def verdict_in(sentence: str, verdicts: Collection[str]) -> str:
    """Return the one verdict that a sentence asserts, or "". A rule or a denial asserts none."""
    pieces = re.split(CUSTOMS["answers"]["turning"], sentence.lower().replace("-", " "))
    kept = " ".join(piece for piece in pieces if not says("denying", piece)).replace(
        "positively", "positive"
    )
    said = [verdict for verdict in verdicts if verdict in kept]
    return said[0] if len(said) == 1 and not says("supposing", sentence) else ""


def eigenvalues_in(sentence: str, reader: ClauseReader) -> list[Statement]:
    """Return a claim for each number in a list of eigenvalues, against the nearest true one."""
    listed = re.search(_EIGENVALUES, sentence)
    if not listed or not reader.familiar.eigenvalues:
        return []
    found = []
    numbers = re.split(r"(?<=\d)[^\d]*[^\W\d]{4}", listed[1])[0]  # until the words go on
    for number in re.findall(_SIGNED, numbers):
        said = next(readings(Clause(f"0 = {number}"), reader.vocabulary, ()))
        value = said.rows[0][1]
        rows = [[reader.familiar.nearest_eigenvalue(value), value]]
        found.append(replace(said, rows=rows, latex="", remark="Those are the eigenvalues."))
    return found
