"""What goes back to the learning platform: upload/grades.csv and upload/feedback.zip."""

import re
from collections import defaultdict
from dataclasses import dataclass

from .folder import zip_of
from .marks import Entry
from .roster import Column, Person, Roster
from .sheets import csv_of, shown

GRADES, FEEDBACK = "upload/grades.csv", "upload/feedback.zip"


@dataclass(frozen=True)
class Grades:
    ready: dict[Person, Entry]
    waiting: dict[Person, str]  # and what for
    absent: list[Person]


def grades_of(entries: list[Entry], roster: Roster) -> Grades:
    theirs: dict[Person | None, list[Entry]] = defaultdict(list)
    for entry in entries:
        theirs[entry.result.person].append(entry)
    grades = Grades({}, {}, [person for person in roster.people if person not in theirs])
    for person in (person for person in roster.people if person in theirs):
        own = [entry for entry in theirs[person] if entry.result.work] or theirs[person]
        own = [entry for entry in own if entry.total is not None] or own
        if len({(e.total, e.result.origin and e.result.origin.key) for e in own}) > 1:
            grades.waiting[person] = f"one file, where there are {len(own)} with their ID"
        elif own[0].waiting_for or own[0].total is None:
            grades.waiting[person] = own[0].waiting_for or "a mark"
        else:
            grades.ready[person] = own[0]
    return grades


def _as_text(cell: str) -> str:
    """Only what a spreadsheet would run: Moodle wants its "-" back as it was."""
    return "'" + cell if re.match(r"\s*(?:[=+@]|-.*[(|!])", cell) else cell


def grades_csv(grades: Grades, roster: Roster, column: Column) -> bytes:
    """A student with no grade has no row, because Canvas takes a blank as an order to erase."""
    kept = sorted({*roster.kept, column.index})
    rows = [[row[k] for k in kept] for row in (roster.header, *roster.preamble)]
    for person, entry in grades.ready.items():
        rows.append(
            [shown(entry.total) if k == column.index else _as_text(person.row[k]) for k in kept]
        )
    if roster.platform == "Brightspace":
        rows = [[*row, "#" if k else "End-of-Line Indicator"] for k, row in enumerate(rows)]
    return csv_of(rows, "utf-8")


def feedback_zip(pages: dict[Entry, bytes]) -> bytes | None:
    """None if the platform has no known way to take it."""
    last_wins = sorted(pages, key=lambda entry: not entry.record.kept)
    named = {e.result.origin.feedback: pages[e] for e in last_wins if e.result.origin}
    named.pop("", None)
    return zip_of(named) if named else None
