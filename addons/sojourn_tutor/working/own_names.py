"""Taking in a name of the student's own, such as x = π0, or a trial value for π."""

import re
from dataclasses import replace

import numpy as np

from sojourn.notation.text import as_text
from sojourn.notation.values import LETTERS

from ..quantities.terms import TOO_LARGE, Aside, Name, Unreadable, named
from ..reading.clauses import Clause
from ..reading.statements import Statement
from ..reading.vocabulary import Vocabulary
from .claims import Claim, Meanings

MAX_NAMES = 30
OWN_NAME = "as your own name."
_SYMBOL = re.compile(rf"(?:[A-Za-z]|{'|'.join(LETTERS)})(?:_\w+|\d+|[A-Za-z])?")
_CHANCE = re.compile(r"(?i)pr?[(\[]|.*(?:prob|share|chance)")
_OURS = re.compile(r"(?:[Pp]i|[hm])(?:_|[\d(])|[LW]q?$")


def with_names(
    statement: Statement, clause: Clause, vocabulary: Vocabulary, meanings: Meanings
) -> Statement:
    """The statement, once any name that it brings in has been learnt."""
    row, facts = statement.rows[0], meanings.task.facts
    if statement.label:
        return _defining(statement, vocabulary, meanings)
    name = row[0].name
    if statement.rows[1:] or statement.signs[0] not in "=≈" or name in row[1].names:
        return statement
    formulary = meanings.task.formulary
    if formulary and name.letter in formulary.linked and formulary.scales and row[1].is_bare:
        is_first, meanings.has_unit = not meanings.has_unit, True
        if is_first and row[1].value == 1 and facts[name] not in (0, 1):
            meanings.trial = name, 1
            return replace(statement, remark="So your round runs from one visit there to the next.")
    if meanings.is_true(meanings.claim(row[0], row[1])):
        vocabulary.loose.discard(name)
        return statement
    own = meanings.own.get(name)
    is_free = name in vocabulary.loose or (name.letter == "rho" and clause.is_supposed)
    if formulary and (rival := formulary.rivals.get(name.letter)):
        is_free = meanings.is_true(meanings.claim(rival, row[1]))
    if (is_free and name.letter not in meanings.task.rates) or (
        own and own.right.is_bare and row[1].is_bare
    ):
        label = name.letter.split()[1] if own else meanings.task.typed(name)
        rest = replace(statement, rows=[row[1:]], signs=statement.signs[1:], label=label)
        defined = _defining(rest, vocabulary, meanings)
        if label in ("k", "K", "N", "rho") and not own and not meanings.task.parameters:
            ours = f"Ours is {as_text(float(facts[name]))}."
            return replace(defined, remark=f"{_own(label)} {ours}")
        return defined
    if clause.is_supposed and name.letter == "pi" and len(row) == 2 and row[1].value >= 1:
        meanings.trial = name, row[1].value
        return replace(statement, remark="That is a trial value, so normalise at the end.")
    return statement


def _own(label: str) -> str:
    return f"We take {LETTERS.get(label, label)} {OWN_NAME}"


def _defining(statement: Statement, vocabulary: Vocabulary, meanings: Meanings) -> Statement:
    task, label, row = meanings.task, statement.label, statement.rows[0]
    unknown = f"The name “{label[:30]}” is not known here"
    if statement.doubt:
        raise Unreadable(statement.doubt)
    if len(meanings.own) >= MAX_NAMES:
        raise Unreadable(f"You have used {MAX_NAMES} names of your own, which is the limit.")
    if statement.rows[1:]:
        raise Aside(f"{unknown}, so there is nothing to mark.")

    def about(name: Name, remark: str = "") -> Statement:
        rows, signs = [[named(name), *row]], ["=", *statement.signs]
        return replace(statement, rows=rows, signs=signs, remark=remark or statement.remark)

    # The 0.4 of p = 0.4 is exact.
    rounded = [d for d in row[0].decimals if d.figures > 1 and not meanings.is_given(d.value)]
    definition = Claim(row[0], row[0], rounded=rounded)
    value = definition.value(row[0], meanings.truth(task.facts))
    if not np.isfinite(value.value):
        raise Unreadable(TOO_LARGE)
    is_symbol = _SYMBOL.fullmatch(label)
    goal = task.goals[0] if len(task.goals) == 1 else None
    if goal and not is_symbol and meanings.is_true(meanings.claim(named(goal), row[-1])):
        return about(goal)  # such as P(win)
    is_checked = (
        is_symbol
        or not row[0].is_bare
        or (meanings.is_familiar(value) and not _CHANCE.match(label))
    )
    if not is_checked or (_OURS.match(label) and not meanings.unknowns(row[0])):
        example = task.typed((task.goals or task.examples)[0])
        fault = Unreadable if _OURS.match(label) else Aside
        raise fault(
            f"{unknown}, so its value cannot be checked. Use a name such as {example}, or say "
            "what it is made of."
        )
    is_alias = row[0].kind == "name" and not meanings.is_constant(row[0].name)
    known = row[0].name if is_alias else meanings.twin(row[0])
    name = known or Name(f"own {label} {len(meanings.own)}")
    vocabulary.define(label, name)
    if not known:
        meanings.define(name, definition)
    if row[0].kind == "number" and not row[0].place:
        vocabulary.counts[name] = row[0].value
    if known and not is_alias:
        return about(name, f"That holds if {label} stands for {task.shown(name)}.")
    return about(name, _own(label) * (len(row) == 1))
