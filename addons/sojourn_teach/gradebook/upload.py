"""What goes back to the learning platform: upload/grades.csv and upload/feedback.zip."""

import re
from collections import defaultdict
from collections.abc import Iterator

from sojourn_data.files.grid import normalize_name

from ..files import zip_of
from ..platforms.roster import Column, Person, Roster
from ..platforms.spreadsheets import csv_of, format_mark, parse_number
from .marks import Entry

GRADES, FEEDBACK = "upload/grades.csv", "upload/feedback.zip"
_EXCUSED = re.compile(r"ex|excused?|exempt(?:ed)?|excluded")
# What the platforms put where there is no grade yet.
_UNGRADED = re.compile(r"|-+|n/a|needs (?:grading|marking).*|in progress.*")


class Grades:
    """Everyone on the roster, sorted by whether they get a grade."""

    def __init__(self, entries: list[Entry], roster: Roster, column: Column) -> None:
        self._roster, self._column = roster, column
        self.ready: dict[Person, Entry] = {}
        self.waiting: dict[str, list[Person]] = defaultdict(list)  # by what they wait for
        self.absent: list[Person] = []
        self.excused: dict[Person, str] = {}  # with what the roster says
        by_person: dict[Person | None, list[Entry]] = defaultdict(list)
        for entry in entries:
            by_person[entry.result.person].append(entry)
        for person in roster.people:
            own = [entry for entry in by_person[person] if entry.result.work] or by_person[person]
            own = [entry for entry in own if entry.total is not None] or own
            if excuse := self._excuse(person):
                self.excused[person] = excuse
            elif not own:
                self.absent.append(person)
            elif len({(e.total, e.result.origin and e.result.origin.key) for e in own}) > 1:
                self.waiting[f"one file, where there are {len(own)} with their ID"].append(person)
            elif own[0].waiting_for or own[0].total is None:
                self.waiting[own[0].waiting_for or "a mark"].append(person)
            else:
                self.ready[person] = own[0]

    def _excuse(self, person: Person) -> str:
        """Return what the roster says, if it says that this student is to get no grade."""
        grade, beside = person.row[self._column.index].strip(), self._column.beside
        if _EXCUSED.fullmatch(normalize_name(grade)):
            return grade
        if beside is None:
            return ""
        note = person.row[beside].strip()
        if normalize_name(note) == self._roster.platform.locked:
            return f"{self._roster.header[beside]}: {note}"
        return note if _EXCUSED.fullmatch(normalize_name(note)) else ""

    def csv(self) -> str:
        """Return the upload. It has no row without a grade, since a blank may erase one."""
        roster, grade = self._roster, self._column.index
        columns = sorted({*roster.key_columns, grade})
        rows = [[row[k] for k in columns] for row in (roster.header, *roster.preamble)]
        for person, entry in self.ready.items():
            total = format_mark(entry.total)
            rows.append([total if k == grade else _escape_code(person.row[k]) for k in columns])
        return csv_of(roster.platform.upload_rows(rows))

    def summary(self, points: float) -> Iterator[list[str]]:
        """Yield paragraphs on who has a grade and who has not. The set is out of `points`."""
        roster, column = self._roster, self._column
        line = (
            f"{GRADES} has grades for {len(self.ready)} of {len(roster.people)} students, "
            f"for {roster.platform}'s column {roster.header[column.index]!r}."
        )
        flagged = sum(bool(entry.flags) for entry in self.ready.values())
        yield [f"{line} Flagged among them: {flagged}." if flagged else line]
        if column.points and format_mark(column.points) != format_mark(points):
            yield [
                f"That column is out of {format_mark(column.points)}, but these grades are out of "
                f"{format_mark(points)}, and were not scaled. Change its maximum before you upload."
            ]
        if roster.platform.upload_advice:
            yield [roster.platform.upload_advice]
        replaced = {  # such a word may excuse the student, in another language
            person: cell
            for person in self.ready
            if parse_number(cell := person.row[column.index].strip()) is None
            and not _UNGRADED.fullmatch(normalize_name(cell))
        }
        for heading, words in [
            ("Excused or locked on the roster, and so left out", self.excused),
            ("The upload replaces these words with a grade", replaced),
        ]:
            if words:
                items = (f"{person.label}: {word}" for person, word in words.items())
                yield [f"{heading} ({len(words)}):", *items]
        for reason, people in self.waiting.items():
            names = "; ".join(person.label for person in people)
            yield [f"No grade yet, for want of {reason} ({len(people)}):", names]
        if self.absent:
            yield [f"Handed in nothing ({len(self.absent)}):", *(p.label for p in self.absent)]


def _escape_code(cell: str) -> str:
    """Escape only what a spreadsheet would run, since a platform wants its own "-" back."""
    return "'" + cell if re.match(r"\s*(?:[=+@]|-.*[(|!])", cell) else cell


def feedback_zip(pages: dict[Entry, bytes]) -> bytes | None:
    """Return the pages under the platform's names for them, or None if it has no such names."""
    last_wins = sorted(pages, key=lambda entry: not entry.record.kept)
    named = {e.result.origin.feedback: pages[e] for e in last_wins if e.result.origin}
    named.pop("", None)
    return zip_of(named) if named else None
