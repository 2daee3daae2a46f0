"""Finding what the instructor typed in marks.csv and written.csv, or in their .xlsx copies.

A cell is an edit if it differs from the version of its row that the instructor began from. That
may be an old one, since a spreadsheet can stay open across runs. The columns that only we fill
in show which it was.
"""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from sojourn.errors import ModelError
from sojourn_data.files.grid import loose

from ..platforms.spreadsheets import from_text, number, rows_in, same, shown
from ..sets.assignment import MARKS_COLUMNS, Assignment
from .ledger import AS_IT_IS, MARKS, STAMPS, UNSURE, Cells, Ledger, LedgerEntry, Version, kept_from
from .marks_folder import Folder

WRITTEN_COLUMNS = ["file", "student", "question", "mark", "out_of", "comment", "answer", "counted"]
UNCHANGED = "Nothing has been changed."


class Sheet:
    def __init__(self, path: Path, content: bytes, ledger: Ledger, questions: list[str]) -> None:
        self.path, self._ledger, self.is_marks = path, ledger, path.stem == MARKS
        self.ours = MARKS_COLUMNS + questions if self.is_marks else WRITTEN_COLUMNS
        known = [text for r in ledger.records for text in (r.file, r.student, *r.typed.values())]
        known += [text for record in ledger.records for text in record.texts.values()]
        lines, page = rows_in(path, content, known)
        guess = f"{path.name} is not UTF-8, and was read as {page}. Check any accents."
        self.notes = [guess] if page else []
        header = [from_text(heading) for heading in lines[0]] if lines else self.ours
        headings = self._headings(header)
        self._rows = [dict(zip(headings, map(from_text, line), strict=True)) for line in lines[1:]]
        self._note_added(
            [
                name
                for name, given in zip(headings, header, strict=True)
                if name not in self.ours and (given or any(row[name] for row in self._rows))
            ]
        )

    def _headings(self, header: list[str]) -> list[str]:
        headings: list[str] = []
        added = self._ledger.added.get(self.path.stem, [])
        for k, heading in enumerate(header, 1):
            spelt = loose(heading).replace(" ", "_")
            name = next((name for name in self.ours if loose(name) == spelt), heading)
            name = next((known for known in added if same(name, known)), name)
            if name in headings and name in self.ours:
                raise ModelError(f"{self.path} has two columns called {name!r}. Rename one.")
            headings.append(f"{name or 'column'} {k}" if not name or name in headings else name)
        for name in ["file"] if self.is_marks else ["file", "question", "mark"]:
            if name not in headings:
                raise ModelError(f"{self.path} has lost its column {name!r}. Put the heading back.")
        return headings

    def _note_added(self, headings: list[str]) -> None:
        """A column that was deleted comes back, unless it was empty."""
        typed = {name.partition(":")[2] for record in self._ledger.records for name in record.typed}
        kept = [name for name in self._ledger.added.get(self.path.stem, []) if name in typed]
        self._ledger.added[self.path.stem] = list(dict.fromkeys(headings + kept))

    def rows(self) -> Iterator[tuple[LedgerEntry, str, Cells]]:
        """Each with its record, and which of the record's rows it is."""
        for k, cells in enumerate(self._rows):
            row = MARKS if self.is_marks else cells["question"]
            has_question = self.is_marks or (row.isidentifier() and row not in (MARKS, "student"))
            if has_question and (record := self._record(k)):
                yield record, row, cells
            else:
                self.notes.append(
                    f"{self.path.name}, row {k + 2}, names no known "
                    f"{'file or student' if has_question else 'question'}, so it was left out."
                )

    def _record(self, k: int) -> LedgerEntry | None:
        records, cells = self._ledger.records, self._rows[k]
        file, student = cells["file"], cells.get("student", "")

        def has_student(record: LedgerEntry) -> bool:
            return any(same(student, s) for s in (record.student, record.typed.get("student")) if s)

        def has_answer(record: LedgerEntry) -> bool:
            return not self.is_marks and same(
                cells.get("answer", ""), record.texts.get(cells["question"], "")
            )

        found = [record for record in records if file in record.files]
        found = found or [r for r in records if any(same(file, name) for name in r.files)]
        for sign in (has_student, has_answer, lambda record: record.file == file):
            found = list(filter(sign, found)) or found
        if len(found) > 1:
            return self._by_position(found, k)
        if not found and self._ledger.knows_its_rows:  # its file's name may have been typed over
            named = {other["file"] for other in self._rows}
            found = [r for r in records if has_student(r) and not named & set(r.files)]
        if found:
            return found[0]
        if not student and (self._ledger.knows_its_rows or not file):
            return None
        records.append(LedgerEntry([file or f"(no file) {student}"], student))
        return records[-1]

    def _by_position(self, found: list[LedgerEntry], k: int) -> LedgerEntry:
        """For names that a code page has made alike, as it makes ?? of both 王伟 and 李明."""
        labels = [[row.get(c) for c in ("file", "student", "question")] for row in self._rows]
        alike = [n for n, label in enumerate(labels) if label == labels[k]]
        if len(alike) != len(found):
            raise ModelError(
                f"In {self.path.name}, row {k + 2} could be {found[0].file} or {found[1].file}. "
                f"Put its file's name back, and save as CSV UTF-8 or as .xlsx. {UNCHANGED}"
            )
        record = sorted(found, key=lambda record: record.file)[alike.index(k)]
        self.notes.append(
            f"{self.path.name}, row {k + 2}, has lost its name. By its place, it is {record.file}."
        )
        return record


FILES = ("written.csv", "written.xlsx", "marks.csv", "marks.xlsx")
CLEAR, KEEP = "clear", "keep"
_FIXED = (*STAMPS, "max_score", "handed_in_by", "question", "out_of")


class Edit(NamedTuple):
    value: str
    was: str  # in the row that the instructor began from
    first: str  # in that row as we wrote it, before anything was typed
    where: str
    basis: str


def _began_from(versions: list[Version], cells: Cells, where: str) -> Version:
    def likeness(version: Version) -> tuple[bool, ...]:
        stamps = (same(cells.get(c, "\0"), version.cells.get(c, "\0")) for c in STAMPS)
        # We never rewrite a workbook, so it goes on from where it was.
        return *stamps, version.read_from == where and where.endswith(".xlsx")

    own = (version for version in reversed(versions) if version.read_from in ("", where))
    return max(own, key=likeness, default=Version({}, {}))


class Reading:
    """Takes every edit into the ledger, or stops at the first that cannot stand."""

    def __init__(self, ledger: Ledger, assignment: Assignment, folder: Folder) -> None:
        self.ledger, self.assignment, self.folder = ledger, assignment, folder
        self.contents = {name: folder.read(name) for name in FILES}
        self.notes: list[str] = []
        self.changes: list[str] = []  # to what was typed before
        self.totals: dict[tuple[LedgerEntry, str], tuple[str, str]] = {}  # as typed, and where
        self._points = {question.name: question.points for question in assignment.questions}
        self._edits: dict[tuple[LedgerEntry, str], list[Edit]] = defaultdict(list)
        self._still_has: dict[str, list[bool]] = defaultdict(list)  # each earlier edit, by file
        for name, content in self.contents.items():
            fingerprint = hashlib.sha256(content or b"").hexdigest()
            if content and ledger.read.get(name) != fingerprint:
                sheet = Sheet(folder.path / name, content, ledger, list(self._points))
                for record, row, cells in sheet.rows():
                    self._compare(record, row, cells, sheet)
                self.notes += sheet.notes
                ledger.read[name] = fingerprint
        for (record, name), edits in self._edits.items():
            self._settle(record, name, edits)
        for name in sorted({path.name for path in folder.path.glob("*.*")} - set(FILES)):
            if re.fullmatch(r"(?i)(marks|written).*\.(csv|xls[xm]?|ods|numbers)", name):
                self.notes.append(f"{name} was not read. Save it as one of {', '.join(FILES)}.")

    def _compare(self, record: LedgerEntry, row: str, cells: Cells, sheet: Sheet) -> None:
        where, versions = sheet.path.name, record.versions.get(row, [])
        if not self.ledger.knows_its_rows and not sheet.is_marks:
            record.student = record.student or cells.get("student", "")
            record.texts.setdefault(row, cells.get("answer", ""))
        elif not self.ledger.knows_its_rows:
            record.kept = kept_from(cells)
        base = _began_from(versions, cells, where)
        written = [version for version in versions if not version.read_from]
        first = _began_from(written, cells, where).cells  # before anything was typed in it
        was = {"student": record.student} | base.cells
        if not self.ledger.knows_its_rows and "override: student" in cells.get("status", ""):
            was["student"] = ""
        for column, cell in cells.items():
            name, old = _name_for(row, column, sheet), was.get(column, "")
            latest = written[-1].cells.get(column, "") if written else ""
            what = f"{where}: {column} for {record.file}"
            is_untouched = same(cell, first.get(column, "")) and not where.endswith(".xlsx")
            if base.read_from and not same(old, first.get(column, "")):
                self._still_has[where] += [same(cell, old)] * (is_untouched or same(cell, old))
            if column in _FIXED and column in sheet.ours:
                if self.ledger.knows_its_rows and base.cells and cell and not same(cell, old):
                    self._refuse(record, column, cell, where)
            elif not cell:
                if old and name in record.typed and not base.read_from:
                    self.notes.append(f"{what} stays. A blank erases nothing: type {CLEAR}.")
            elif not same(cell, old) and not is_untouched:
                basis = base.answers.get(name) or self._basis_with_no_record(record, name, cells)
                self._edits[record, name].append(
                    Edit(cell, old, first.get(column, ""), where, basis)
                )
                if name in record.typed and not same(cell, latest) and cell not in (CLEAR, KEEP):
                    self.changes.append(f"{what} goes from {latest!r:.80} to {cell!r:.80}.")
            elif latest and not same(cell, latest) and (is_untouched or not base.read_from):
                self.notes.append(
                    f"{what} stays {latest}, because {cell} is from an older copy. If you meant "
                    "it, type it in the fresh file."
                )
        as_meant = {
            c: was[c] if same(cell, was.get(c, "\0")) else cell for c, cell in cells.items()
        }
        record.remember(row, Version(as_meant, base.answers, where))

    def _basis_with_no_record(self, record: LedgerEntry, name: str, cells: Cells) -> str:
        """Only its status, or a score that is not the sum, shows that a mark was typed."""
        automatic = [question.name for question in self.assignment.automatic]
        if self.ledger.knows_its_rows or name not in automatic:
            return record.answers.get(name, "" if self.ledger.knows_its_rows else AS_IT_IS)
        score = shown(sum(number(cells.get(question, "")) or 0 for question in automatic))
        is_stated = f"override: {name} " in cells.get("status", "")
        return AS_IT_IS if is_stated or not same(score, cells.get("score", "")) else UNSURE

    def _refuse(self, record: LedgerEntry, column: str, cell: str, where: str) -> None:
        if column in ("score", "total"):  # which may turn out to be right
            self.totals[record, column] = cell, where
        else:
            self.notes.append(
                f"{where}: {column} for {record.file} was changed to {cell[:80]!r}, which cannot "
                "be kept. Add a column of your own for notes."
            )

    def _settle(self, record: LedgerEntry, name: str, edits: list[Edit]) -> None:
        now, what = record.typed.get(name), f"{name.rpartition(':')[2]} for {record.file}"
        is_mark = name in self._points
        edits = [self._as_mark(edit, name, what) if is_mark else edit for edit in edits]
        value, _, _, where, basis = edits[-1]
        if other := next((edit for edit in edits if not same(edit.value, value)), None):
            raise ModelError(
                f"The {what} is {other.value!r} in {other.where}, but {value!r} in {where}. "
                f"Make them agree, or empty the one that is wrong. {UNCHANGED}"
            )
        if record.kept and is_mark and basis != UNSURE:
            record.kept.has_page = False
        if is_mark and value.lower() == KEEP:
            record.basis[name] = basis
        elif value.lower() == CLEAR:
            record.typed.pop(name, None)
        elif now is None or any(same(self._seen(edit), now) for edit in edits):
            record.typed[name] = value
            record.basis |= {name: basis} if is_mark else {}
        elif not same(value, now):
            raise ModelError(
                f"The {what} is {value!r} in {where}, but that is an older copy, and {now!r} has "
                f"been typed since. Empty the cell and run again. Then, if {value!r} was right, "
                f"type it in the fresh {where.partition('.')[0]}.csv. {UNCHANGED}"
            )

    def _seen(self, edit: Edit) -> str:
        """What stood in the cell. A copy that lacks the last edits may be a second marker's."""
        still_has = self._still_has[edit.where]
        is_same_copy = edit.where.endswith(".xlsx") or (still_has and all(still_has))
        return edit.was if is_same_copy else edit.first

    def _as_mark(self, edit: Edit, question: str, what: str) -> Edit:
        mark, most = number(edit.value), self._points[question]
        if edit.value.lower() in (CLEAR, KEEP):
            return edit
        if mark is None or not 0 <= mark <= round(most, 2):
            raise ModelError(
                f"In {edit.where}, {what} is {edit.value!r}. Give a number from 0 to "
                f"{shown(most)}, or leave it empty. {UNCHANGED}"
            )
        return edit._replace(value=shown(mark))


def _name_for(row: str, column: str, sheet: Sheet) -> str:
    """A cell's key in a record. A written mark has the same one in both sheets."""
    if column == "student" or (sheet.is_marks and column in sheet.ours):
        return column
    return row if column == "mark" and not sheet.is_marks else f"{row}:{column}"
