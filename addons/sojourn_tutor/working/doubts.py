"""The reasons not to cross a line that is false as we read it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from sojourn_data.files.units import Unit

from ..inference.assumptions import assumed_in
from ..inference.customs import says
from ..inference.reader import ClauseReader
from ..quantities.terms import Aside, Unreadable, Unsure, exact
from ..reading.clauses import Clause
from ..reading.keyboard import WORDS
from ..reading.statements import Statement
from ..truth.claims import Claim, Meanings
from .judging import Judged, worst
from .marks import Mark


def without_ends(statement: Statement, meanings: Meanings) -> Statement | None:
    """Return a line for every n without the n that it is not meant for, if there are any.

    A first step is not meant for the states at which the chain stops, nor a recursion for n = 0.
    """

    def is_meant(k: int) -> bool:
        subject = statement.rows[k][0].name
        if statement.is_timed or subject.letter not in ("h", "m"):
            return not statement.is_timed or statement.index_values[k] != 0
        return subject.at[0] not in meanings.task.numeric.boundary(subject.letter)

    kept = [k for k in range(len(statement.index_values)) if is_meant(k)]
    if statement.has_range or len(kept) in (0, len(statement.rows)):
        return None
    values = [statement.index_values[k] for k in kept]
    return replace(statement, rows=[statement.rows[k] for k in kept], index_values=values)


def refuse_if_unclear(judged: Judged, clause: Clause, reader: ClauseReader) -> None:
    """Raise `Unreadable` if a clause that seems wrong may have been misread."""
    statement, meanings = judged.statement, reader.meanings
    if _is_definition(statement, clause) and assumed_in(clause.text, reader.vocabulary):
        raise Aside  # which says what a name means, and so cannot be false
    if statement.doubt:
        raise Unreadable(statement.doubt)
    if meanings.task.parameters and not statement.is_equation:
        raise Unreadable("Whether that holds depends on the rates, so it is not marked.")
    if not statement.remark and any(c.names & meanings.unfounded for c in judged.claims[0]):
        raise Unsure("That rests on a form that was wrong, so it is not marked.", statement.latex)
    is_plain_value = len(judged.claims) == 1 and not statement.scales
    if is_plain_value and (unit := _missing_unit(judged.claims[0], meanings)):
        raise Unsure(f"Is that in {unit}s? If so, write “{unit}s” after it.", statement.latex)
    if not statement.has_range and not statement.is_timed:
        _refuse_if_true_for_some(judged)


def _is_definition(statement: Statement, clause: Clause) -> bool:
    """Return whether it is such as "let g(i) = E_i T", or "let X(t) = 0 if it is down"."""
    kinds = ("name", "number") if " if " in clause.sentence else ("name",)
    return all(side.kind in kinds for side in statement.rows[0]) and says("define", clause.sentence)


def _missing_unit(claims: Sequence[Claim], meanings: Meanings) -> str:
    """Return the unit of time in which a line's last value would be right, if there is one."""
    task, subject, last = meanings.task, claims[0].left, claims[-1].right
    times = ("W", "Wq", "m", "r") if task.numeric.continuous else ("W", "Wq")
    if (
        subject.name.letter not in times
        or last.figures < 2
        or not all(map(meanings.is_true, claims[:-1]))
    ):
        return ""
    for unit in WORDS["nearby_units"].get(task.unit or "hour", []):
        size = exact(float(Unit(task.unit or "hour").size_in(Unit(unit))))
        if meanings.is_true(meanings.make_claim(subject * size, last)):
            return str(unit)
    return ""


def _refuse_if_true_for_some(judged: Judged) -> None:
    statement = judged.statement
    rows = zip(statement.index_values, judged.statuses, strict=False)
    good, n = [int(value) for value, row in rows if worst(row) == "right"], statement.index
    if len(good) > 1 and good == list(range(good[0], good[-1] + 1)):
        is_open = good[-1] == statement.index_values[-1]
        span = f"{n} >= {good[0]}" if is_open else f"{good[0]} <= {n} <= {good[-1]}"
        raise Unreadable(
            f"That holds for some {n}, but not all. If you mean “for {span}”, add that."
        )


def without_guesses(
    marks: Sequence[Mark], texts: Sequence[str], reader: ClauseReader
) -> list[Mark]:
    """Return the marks of a working whose answer is right, less the crosses that rest on a guess.

    A family whose lines are mostly false, and yet lead to the answer, has been misread.
    """
    families = [assumed_in(text, reader.vocabulary) for text in texts]
    balance = Counter[str]()
    for mark, keys in zip(marks, families, strict=True):
        balance.update(dict.fromkeys(keys, {"right": 1, "unread": 0}.get(mark.status, -1)))
    found = []
    for mark, keys in zip(marks, families, strict=True):
        misread = [key.rstrip("_^(") for key in sorted(keys) if balance[key] < 0]
        if misread and mark.status in ("wrong", "follows"):
            said = f"Your answer is right, so we may have misread “{misread[0]}”. What is it?"
            mark = Mark("unread", said, mark.text, mark.latex)
        found.append(mark)
    return found
