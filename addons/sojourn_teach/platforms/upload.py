"""What goes back to the learning platform: upload/grades.csv and upload/feedback.zip."""

import re
from collections import defaultdict
from dataclasses import dataclass

from sojourn_data.files.grid import loose

from ..gradebook.marks import Entry
from ..gradebook.marks_folder import zip_of
from .roster import Column, Person, Roster
from .spreadsheets import csv_of, number, shown

GRADES, FEEDBACK = "upload/grades.csv", "upload/feedback.zip"
MOODLE_SKIPS = (
    "Moodle skips a grade that it has changed since the worksheet was downloaded, as it has after "
    "an upload. To correct grades, give a fresh worksheet as --roster, or tick 'Allow updating "
    "records that have been modified more recently in Moodle than in the spreadsheet'."
)
_EXCUSED = re.compile(r"ex|excused?|exempt(?:ed)?|excluded")
# What the platforms put where there is no grade yet.
_UNGRADED = re.compile(r"|-+|n/a|needs (?:grading|marking).*|in progress.*")


@dataclass(frozen=True)
class Grades:
    ready: dict[Person, Entry]
    waiting: dict[Person, str]  # and what for
    absent: list[Person]
    excused: dict[Person, str]  # with what the roster says


def _excuse(person: Person, roster: Roster, column: Column) -> str:
    """What the roster says, if it says that this student is to get no grade."""
    for k in (k for k in (column.index, column.beside) if k is not None):
        said = person.row[k].strip()
        if _EXCUSED.fullmatch(loose(said)):
            return said
        if roster.platform == "Moodle" and k == column.beside and loose(said) == "no":
            return f"{roster.header[k]}: {said}"
    return ""


def words_replaced(grades: Grades, column: Column) -> dict[Person, str]:
    """Return each word that a grade would overwrite. It may excuse, in another language."""
    cells = {person: person.row[column.index].strip() for person in grades.ready}
    return {
        person: cell
        for person, cell in cells.items()
        if number(cell) is None and not _UNGRADED.fullmatch(loose(cell))
    }


def grades_of(entries: list[Entry], roster: Roster, column: Column) -> Grades:
    theirs: dict[Person | None, list[Entry]] = defaultdict(list)
    for entry in entries:
        theirs[entry.result.person].append(entry)
    excused = {p: said for p in roster.people if (said := _excuse(p, roster, column))}
    due = [person for person in roster.people if person not in excused]
    grades = Grades({}, {}, [person for person in due if person not in theirs], excused)
    for person in (person for person in due if person in theirs):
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
