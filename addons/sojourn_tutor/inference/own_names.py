"""Learning a name of the student's own, as in x = π0 or "mean wait = 2/3", or a supposed value."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sojourn.notation.text import as_text
from sojourn.notation.values import LETTERS

from ..quantities.names import Name
from ..quantities.terms import TOO_LARGE, Aside, Term, Unreadable, named
from ..reading.clauses import JOINS
from ..reading.statements import EQUALS, Statement
from ..reading.vocabulary import Token
from ..truth.claims import Claim
from .context import Context
from .customs import may_name_the_answer, says
from .labels import Label, is_symbol

MAX_NAMES = 60
_IDLE_WORDS = JOINS | {"we", "i", "it", "is", "this"}  # which say nothing of a calculation


def learn_names(statement: Statement, context: Context) -> list[Statement]:
    """Learn any name or supposed value in a statement, and return it as it then reads.

    If its label may be the answer, a second statement reads it so.
    """
    if not statement.label and _is_described(statement, context):
        statement = replace(statement, label=statement.words.strip())
    if statement.label:
        return _define(statement, context)
    vocabulary, meanings, row = context.vocabulary, context.meanings, statement.rows[0]
    name = row[0].name
    if (
        statement.index
        or statement.signs[0] not in EQUALS
        or not name.letter
        or name in row[1].names
    ):
        return [statement]
    if _sets_scale_of_visits(name, row[-1], context):
        return [replace(statement, remark="That sets the scale of your visits.")]
    if meanings.is_true(meanings.make_claim(row[0], row[1])):
        vocabulary.redefinable.discard(name)
        return [statement]
    own = meanings.own.get(name)
    is_new_value = own and own.right.is_bare and row[1].is_bare
    is_in_turns = meanings.task.formulary.linked or meanings.task.posed.kind == "find"
    if is_in_turns and (own or name in meanings.assumed):  # the next station's ρ, or trial's
        is_new_value = is_new_value or context.familiar.equal_to(row[1], meanings) is not None
    if len(statement.rows) == 1 and (is_new_value or name in vocabulary.redefinable):
        return _define_anew(statement, context)
    if _sets_trial_value(statement, context):
        return [replace(statement, remark="That is a trial value, so normalise at the end.")]
    return [statement]


def _is_described(statement: Statement, context: Context) -> bool:
    """Return whether it is a calculation, with only words to say what it is of."""
    row, *others = statement.rows
    if others or statement.doubt or not statement.is_equation or row[0].kind == "name":
        return False
    if any(map(context.meanings.unknowns, row)) or says("check", context.clause.sentence):
        return False
    # In "multiply by ρ/(1 − ρ) = 3", the formula is its own subject.
    has_subject = r"\det" in statement.latex or (row[0].names and not says("is", statement.words))
    return not has_subject and not _IDLE_WORDS.issuperset(statement.words.lower().split())


def _sets_scale_of_visits(name: Name, value: Term, context: Context) -> bool:
    """Take a closed network's first visit or demand as its scale, if it is 1 or is chosen."""
    meanings, task = context.meanings, context.meanings.task
    if task.formulary.scale_powers.get(name.letter) != 1 or not value.is_bare:
        return False
    is_first, meanings.has_visit_scale, size = (
        not meanings.has_visit_scale,
        True,
        task.value_of(value),
    )
    if (
        not is_first
        or task.values[name] in (0, size)
        or not (size == 1 or context.clause.is_supposed)
    ):
        return False
    meanings.supposed = name, size
    return True


def _sets_trial_value(statement: Statement, context: Context) -> bool:
    """Take a false π as one that is to be scaled, if it is called so or is an eigenvector."""
    clause, meanings, (subject, value, *_) = context.clause, context.meanings, statement.rows[0]
    is_eigenvector = not re.search("pi|[pP]", clause.text) and not context.is_last()
    if subject.name.letter != "pi" or not value.is_bare or meanings.supposed:
        return False
    values = [meanings.task.value_of(row[-1]) for row in statement.rows]
    is_scaled = sum(values) < 1 or (len(values) > 1 and sum(values) < 1.03)
    if (clause.is_supposed or is_eigenvector) and values[0] > 0 and not is_scaled:
        meanings.supposed = subject.name, values[0]
    return bool(meanings.supposed)


def _as_definition(statement: Statement, more: str = "") -> Statement:
    remark = f"We take {LETTERS.get(statement.label, statement.label)} as your own name.{more}"
    return replace(statement, remark=remark, is_definition=True)


def _led_by(statement: Statement, subjects: Sequence[Term]) -> Statement:
    """Return the statement with what its label stands for in each row, as its first side."""
    rows = [[subject, *row] for subject, row in zip(subjects, statement.rows, strict=True)]
    return replace(statement, rows=rows, signs=["=", *statement.signs], alternatives=())


def _define_anew(statement: Statement, context: Context) -> list[Statement]:
    """Give another meaning to a name that had one: the student's own, or a letter such as K."""
    meanings, task, (subject, *rest) = context.meanings, context.meanings.task, statement.rows[0]
    label = meanings.labels.get(subject.name) or statement.subject[0].text
    first, *others = _define(
        replace(statement, rows=[rest], signs=statement.signs[1:], label=label), context
    )
    if subject.name.letter in ("k", "K", "N") and first.is_definition and not task.parameters:
        return [_as_definition(first, f" Ours is {as_text(float(task.values[subject.name]))}.")]
    return [first, *others]


def _define(statement: Statement, context: Context) -> list[Statement]:
    """Give a statement's label a meaning, and return the statement with that as its first side."""
    meanings, firsts = context.meanings, [row[0] for row in statement.rows]
    if statement.doubt:
        raise Unreadable(statement.doubt)
    if len(meanings.own) >= MAX_NAMES:
        raise Unreadable(f"You have used {MAX_NAMES} names of your own, which is the limit.")
    if not all(np.isfinite(meanings.value(first).value) for first in firsts):
        raise Unreadable(TOO_LARGE)
    if statement.index or statement.shape:
        return [_define_several(statement, firsts, context)]
    if _only_says_where(statement, context):
        raise Aside
    return _define_one(statement, context)


def _only_says_where(statement: Statement, context: Context) -> bool:
    """Return whether it is such as "for n = 2", which says where the rest of its line applies."""
    is_forecast = context.meanings.task.is_forecast
    is_index = statement.label in ("n", "i", "j", *("kt" if is_forecast else ""))
    is_number = statement.rows[0][0].kind == "number" and not statement.signs
    return is_index and is_number and (is_forecast or says("where", context.clause.sentence))


def _define_one(statement: Statement, context: Context) -> list[Statement]:
    vocabulary, meanings, label = context.vocabulary, context.meanings, statement.label
    subject, first = Label(statement, context).subject(), statement.rows[0][0]
    if (
        not (subject.is_checked or subject.may_be or statement.signs or is_symbol(label))
        and first.is_bare
    ):
        raise Aside(f"We cannot tell what “{label[:40]}” stands for, so there is nothing to mark.")
    if subject.term:
        is_name = subject.term.kind == "name"
        name = (
            subject.term.name
            if is_name
            else meanings.define(label, Claim(subject.term, subject.term))
        )
        meanings.assumed.setdefault(name, label)
    else:  # the 0.4 of p = 0.4 is exact
        rounded = [
            d for d in first.decimals if d.figures > 1 and not meanings.is_model_number(d.value)
        ]
        name = meanings.define(label, Claim(first, first, rounded=rounded))
        if first.kind == "number" and not first.last_place:
            vocabulary.counts[name] = first.value
    if is_symbol(label):
        vocabulary.define(label, name)
    defined = replace(
        _led_by(statement, [named(name)]),
        is_unchecked=not subject.is_checked,
        subject=[Token("name", label, name)],
    )
    if subject.is_by_value:
        remark = f"That holds if {label} stands for {meanings.task.shown(name)}."
        return [
            replace(
                defined, remark=remark, is_definition=first is subject.term and not statement.signs
            )
        ]
    if not subject.term and not statement.signs:
        defined = _as_definition(defined)
    return [defined, _led_by(statement, [subject.may_be])] if subject.may_be else [defined]


def _define_several(statement: Statement, firsts: list[Term], context: Context) -> Statement:
    """Define a vector, a matrix, or a family with a formula."""
    clause, _, vocabulary, meanings, familiar = context
    task, label, goals = meanings.task, statement.label, meanings.task.goals
    array = None if statement.index else np.array(firsts, dtype=object).reshape(statement.shape)
    if statement.formula:
        vocabulary.formulas[statement.formula[0]] = statement.formula[1]
    elif array is not None and is_symbol(label):
        vocabulary.arrays[label] = array
    if statement.is_timed and task.time_letter:
        goals = [g._replace(time=t) for t in dict.fromkeys(statement.index_values) for g in goals]
    if len(goals) == len(firsts):
        answers = list(map(named, goals))
        is_right = all(map(meanings.is_true, map(meanings.make_claim, answers, firsts)))
        if is_right or (context.is_last(label) and may_name_the_answer(label, task)):
            return _led_by(statement, answers)
    is_checked = clause.is_supposed or any(first.names for first in firsts)
    if array is not None:
        is_checked = is_checked or familiar.is_block(array) or familiar.is_eigen(array)
    defined = replace(_led_by(statement, firsts), is_unchecked=not is_checked)
    return defined if statement.signs else _as_definition(defined)
