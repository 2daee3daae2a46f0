"""Learning a name of the student's own, such as x = π0, or a supposed value, as in π0 = 1."""

import re
from dataclasses import replace

import numpy as np

from sojourn.notation.text import as_text
from sojourn.notation.values import LETTERS

from ..quantities.names import Name
from ..quantities.terms import TOO_LARGE, Aside, Term, Unreadable, named
from ..reading.clauses import Clause
from ..reading.statements import EQUALS, Statement
from ..reading.vocabulary import Vocabulary, unknown_name
from .claims import Claim, Meanings

MAX_NAMES = 30
_SYMBOL = re.compile(rf"(?:[A-Za-z]|{'|'.join(LETTERS)})(?:_\w+|\d+|[A-Za-z])?")
_CHANCE = re.compile(r"(?i)pr?[(\[]|.*(?:prob|share|chance)")
_RESERVED = re.compile(r"(?:[Pp]i|[hm])(?:_|[\d(])|[LW]q?$")


def learn_names(
    statement: Statement, clause: Clause, vocabulary: Vocabulary, meanings: Meanings
) -> Statement:
    """Learn any name or supposed value in a statement, and return it as it then reads."""
    if statement.label:
        return _define(statement, vocabulary, meanings)
    task, row = meanings.task, statement.rows[0]
    name, value = row[0].name, row[1]
    if len(statement.rows) > 1 or statement.signs[0] not in EQUALS or name in value.names:
        return statement
    if name.letter in task.formulary.linked and task.formulary.scale_powers and value.is_bare:
        is_first = not meanings.has_visit_scale
        meanings.has_visit_scale = True
        if is_first and value.value == 1 and task.values[name] not in (0, 1):
            meanings.supposed = name, 1
            return replace(statement, remark="So your round runs from one visit there to the next.")
    if meanings.is_true(meanings.make_claim(row[0], value)):
        vocabulary.redefinable.discard(name)
        return statement
    is_free = name in vocabulary.redefinable or (name.letter == "rho" and clause.is_supposed)
    if other_meaning := task.formulary.other_meanings.get(name.letter):
        is_free = meanings.is_true(meanings.make_claim(other_meaning, value))
    own = meanings.own.get(name)
    is_new_value = own and own.right.is_bare and value.is_bare
    if is_new_value or (is_free and name.letter not in task.rate_names):
        label = meanings.labels[name] if own else task.typed(name)
        rest = replace(statement, rows=[row[1:]], signs=statement.signs[1:], label=label)
        defined = _define(rest, vocabulary, meanings)
        if label in ("k", "K", "N", "rho") and not own and not task.parameters:
            return _as_definition(defined, f" Ours is {as_text(float(task.values[name]))}.")
        return defined
    if clause.is_supposed and name.letter == "pi" and len(row) == 2 and value.value >= 1:
        meanings.supposed = name, value.value
        return replace(statement, remark="That is a trial value, so normalise at the end.")
    return statement


def _as_definition(statement: Statement, more: str = "") -> Statement:
    remark = f"We take {LETTERS.get(statement.label, statement.label)} as your own name.{more}"
    return replace(statement, remark=remark, is_definition=True)


def _define(statement: Statement, vocabulary: Vocabulary, meanings: Meanings) -> Statement:
    """Give a statement's label a meaning, and return the statement with that as its first side."""
    task, label, row = meanings.task, statement.label, statement.rows[0]
    if statement.doubt:
        raise Unreadable(statement.doubt)
    if len(meanings.own) >= MAX_NAMES:
        raise Unreadable(f"You have used {MAX_NAMES} names of your own, which is the limit.")
    if len(statement.rows) > 1:
        raise Aside(f"{unknown_name(label)}, so there is nothing to mark.")

    def led_by(name: Name) -> Statement:
        return replace(statement, rows=[[named(name), *row]], signs=["=", *statement.signs])

    first = row[0]
    # The 0.4 of p = 0.4 is exact.
    rounded = [d for d in first.decimals if d.figures > 1 and not meanings.is_model_number(d.value)]
    definition = Claim(first, first, rounded=rounded)
    value = definition.value(first, meanings.truth(task.values))
    if not np.isfinite(value.value):
        raise Unreadable(TOO_LARGE)
    is_symbol = _SYMBOL.fullmatch(label)
    goal = task.goals[0] if len(task.goals) == 1 else None
    if goal and not is_symbol and meanings.is_true(meanings.make_claim(named(goal), row[-1])):
        return led_by(goal)  # such as P(win)
    is_checkable = is_symbol or not first.is_bare
    is_checkable = is_checkable or (meanings.is_familiar(value) and not _CHANCE.match(label))
    if not is_checkable or (_RESERVED.match(label) and not meanings.unknowns(first)):
        example = task.typed((task.goals or task.examples)[0])
        raise (Unreadable if _RESERVED.match(label) else Aside)(
            f"{unknown_name(label)}, so its value cannot be checked. Use a name such as {example}, "
            "or say what it is made of."
        )
    is_alias = first.kind == "name" and not meanings.is_constant(first.name)
    known = first.name if is_alias else _unknown_equal_to(first, meanings)
    name = known or meanings.define(label, definition)
    vocabulary.define(label, name)
    if first.kind == "number" and not first.last_place:
        vocabulary.counts[name] = first.value
    if known and not is_alias:
        return replace(led_by(name), remark=f"That holds if {label} stands for {task.shown(name)}.")
    return _as_definition(led_by(name)) if len(row) == 1 else led_by(name)


def _unknown_equal_to(definition: Term, meanings: Meanings) -> Name | None:
    """Return the one state's unknown that a new name equals, as p may in p = 0.4 π0."""
    if not meanings.unknowns(definition):
        return None
    names = {Name(meanings.task.solved_letter, (i,)) for i in range(meanings.task.numeric.size)}
    others = names - definition.names
    found = [n for n in others if meanings.is_true(Claim(named(n), definition), up_to_scale=False)]
    return found[0] if len(found) == 1 else None
