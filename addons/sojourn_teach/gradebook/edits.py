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
from sojourn_data.files.grid import normalize_name

from ..files import MarksFolder
from ..platforms.spreadsheets import (
    Table,
    format_mark,
    is_same_cell,
    parse_number,
    read_table,
    unescape_formula,
)
from ..sets.assignment import MARKS_COLUMNS, Assignment
from .ledger import AS_IT_IS, MARKS, STAMPS, UNSURE, Cells, Ledger, LedgerEntry, Version, kept_from

FILES = ("written.csv", "written.xlsx", "marks.csv", "marks.xlsx")
WRITTEN_COLUMNS = ["file", "student", "question", "mark", "out_of", "comment", "answer", "counted"]
CLEAR, KEEP = "clear", "keep"
_READ_ONLY = (*STAMPS, "max_score", "handed_in_by", "question", "out_of")
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}")  # as in Õîðîøî, which is Хорошо misread
_UNCHANGED = "Nothing has been changed."


class Edit(NamedTuple):
    value: str
    was: str  # in the row that the instructor began from
    original: str  # in that row as we wrote it, before anything was typed
    where: str  # the name of the sheet's file
    basis: str  # the digest of the answer that a mark was given to


class Sheet:
    """One of the instructor's tables, with each row matched to a record in the ledger."""

    def __init__(self, path: Path, table: Table, ledger: Ledger, questions: list[str]) -> None:
        self.path, self._ledger, self.is_marks = path, ledger, path.stem == MARKS
        self.own_columns = MARKS_COLUMNS + questions if self.is_marks else WRITTEN_COLUMNS
        self.notes = [table.warning] if table.warning else []
        lines = [[unescape_formula(cell) for cell in row] for row in table.rows]
        header, *rows = lines or [self.own_columns]
        headings = self._headings(header)
        self._rows = [dict(zip(headings, row, strict=True)) for row in rows]
        if table.warning:  # the code page is a guess
            ours = [name for name in headings if name in self.own_columns and name != "comment"]
            doubtful = [row[name] for row in self._rows for name in ours]
            words = (word for line in lines for cell in line for word in cell.split())
            self._refuse_garbled([*doubtful, *filter(_NOT_WESTERN.search, words)], table.code_page)
        elif table.code_page and ledger.knows_its_rows:
            self._refuse_garbled([row["file"] for row in self._rows], table.code_page)
        added = [
            name
            for name, given in zip(headings, header, strict=True)
            if name not in self.own_columns and (given or any(row[name] for row in self._rows))
        ]
        # An added column that was deleted comes back, unless it was empty.
        filled = {name.partition(":")[2] for record in ledger.records for name in record.typed}
        added += [name for name in ledger.added.get(path.stem, []) if name in filled]
        ledger.added[path.stem] = list(dict.fromkeys(added))

    def _headings(self, header: list[str]) -> list[str]:
        """Return a distinct name for each column, spelt as it was when we last wrote it."""
        headings: list[str] = []
        added = self._ledger.added.get(self.path.stem, [])
        for k, heading in enumerate(header, 1):
            spelt = normalize_name(heading).replace(" ", "_")
            name = next(
                (name for name in self.own_columns if normalize_name(name) == spelt), heading
            )
            name = next((known for known in added if is_same_cell(name, known)), name)
            if name in headings and name in self.own_columns:
                raise ModelError(f"{self.path} has two columns called {name!r}. Rename one.")
            headings.append(f"{name or 'column'} {k}" if not name or name in headings else name)
        for name in ["file"] if self.is_marks else ["file", "question", "mark"]:
            if name not in headings:
                raise ModelError(f"{self.path} has lost its column {name!r}. Put the heading back.")
        return headings

    def _refuse_garbled(self, cells: list[str], code_page: str) -> None:
        """Stop if the cells have a word outside ASCII that is new to the ledger.

        It may be misread, and the sheet is about to be rewritten, so a warning would be too late.
        """
        known = {word for text in self._ledger.texts() for word in text.split()}
        known = {word for word in known if not word.isascii()}
        for word in dict.fromkeys(" ".join(cells).split()):
            if word.isascii() or word in known or any(is_same_cell(word, each) for each in known):
                continue
            raise ModelError(
                f"{self.path.name} is not UTF-8, and read as {code_page} it has the new word "
                f"{word[:40]!r}. Save it as CSV UTF-8 or as .xlsx, or name its code page, such as "
                f"--encoding cp1252 for Western European. {_UNCHANGED}"
            )

    def rows(self) -> Iterator[tuple[LedgerEntry, str, Cells]]:
        """Yield each row's record, which of that record's rows it is, and its cells."""
        for number, cells in enumerate(self._rows, 2):
            row = MARKS if self.is_marks else cells["question"]
            has_question = self.is_marks or (row.isidentifier() and row not in (MARKS, "student"))
            if has_question and (record := self._record_of_row(cells, number)):
                yield record, row, cells
            else:
                self.notes.append(
                    f"{self.path.name}, row {number}, names no known "
                    f"{'file or student' if has_question else 'question'}, so it was left out."
                )

    def _record_of_row(self, cells: Cells, number: int) -> LedgerEntry | None:
        """Return the record that a row is about, which is new if the row was added by hand."""
        records, file, student = self._ledger.records, cells["file"], cells.get("student", "")

        def has_student(record: LedgerEntry) -> bool:
            ids = (record.student, record.typed.get("student"))
            return any(is_same_cell(student, each) for each in ids if each)

        def has_answer(record: LedgerEntry) -> bool:
            if self.is_marks:
                return False
            return is_same_cell(cells.get("answer", ""), record.texts.get(cells["question"], ""))

        found = [record for record in records if file in record.files]
        found = found or [r for r in records if any(is_same_cell(file, name) for name in r.files)]
        for test in (has_student, has_answer, lambda record: record.file == file):
            found = list(filter(test, found)) or found
        if len(found) > 1:  # a code page makes ?? of both 王伟 and 李明
            raise ModelError(
                f"In {self.path.name}, row {number} could be {found[0].file} or {found[1].file}. "
                f"Put its file's name back, and save as CSV UTF-8 or as .xlsx. {_UNCHANGED}"
            )
        if not found and self._ledger.knows_its_rows:  # its file's name may have been typed over
            named = {other["file"] for other in self._rows}
            found = [r for r in records if has_student(r) and not named & set(r.files)]
        if found:
            return found[0]
        if not student and (self._ledger.knows_its_rows or not file):
            return None
        records.append(LedgerEntry([file or f"(no file) {student}"], student))
        return records[-1]

    def key(self, row: str, column: str) -> str:
        """Return a cell's key in a record. A written mark has the same one in both sheets."""
        if column == "student" or (self.is_marks and column in self.own_columns):
            return column
        return row if column == "mark" and not self.is_marks else f"{row}:{column}"


def _starting_version(versions: list[Version], cells: Cells, file_name: str) -> Version:
    """Return the version that a row in this file is most like. The latest wins a tie."""

    def likeness(version: Version) -> tuple[bool, ...]:
        stamps = (is_same_cell(cells.get(c, "\0"), version.cells.get(c, "\0")) for c in STAMPS)
        # We never rewrite a workbook, so it goes on from where it was.
        return *stamps, version.read_from == file_name and file_name.endswith(".xlsx")

    own = (version for version in reversed(versions) if version.read_from in ("", file_name))
    return max(own, key=likeness, default=Version({}, {}))


class Edits:
    """Takes every edit in the sheets into the ledger, or stops at the first that cannot stand."""

    def __init__(
        self, ledger: Ledger, assignment: Assignment, folder: MarksFolder, encoding: str | None
    ) -> None:
        self.ledger, self.assignment, self.folder = ledger, assignment, folder
        self.contents = {name: folder.read(name) for name in FILES}
        self.notes: list[str] = []
        self.changes: list[str] = []  # to what was typed before
        self.totals: dict[tuple[LedgerEntry, str], tuple[str, str]] = {}  # as typed, and where
        self._points = {question.name: question.points for question in assignment.questions}
        self._edits: dict[tuple[LedgerEntry, str], list[Edit]] = defaultdict(list)
        # For each file, whether it still has each edit that it had when it was last read
        self._kept_edits: dict[str, list[bool]] = defaultdict(list)
        for name, content in self.contents.items():
            fingerprint = hashlib.sha256(content or b"").hexdigest()
            if content and ledger.read.get(name) != fingerprint:
                table = read_table(folder.path / name, content, encoding)
                sheet = Sheet(folder.path / name, table, ledger, list(self._points))
                for record, row, cells in sheet.rows():
                    self._find_edits(record, row, cells, sheet)
                self.notes += sheet.notes
                ledger.read[name] = fingerprint
        for (record, key), edits in self._edits.items():
            self._apply(record, key, edits)
        for name in sorted({path.name for path in folder.path.glob("*.*")} - set(FILES)):
            if re.fullmatch(r"(?i)(marks|written).*\.(csv|xls[xm]?|ods|numbers)", name):
                self.notes.append(f"{name} was not read. Save it as one of {', '.join(FILES)}.")

    def _find_edits(self, record: LedgerEntry, row: str, cells: Cells, sheet: Sheet) -> None:
        """Compare a row with the version that it began from, and collect what differs."""
        where, versions = sheet.path.name, record.versions.get(row, [])
        ours = [version for version in versions if not version.read_from]
        base = _starting_version(versions, cells, where)
        originals = _starting_version(ours, cells, where).cells  # before anything was typed
        if not self.ledger.knows_its_rows and sheet.is_marks:
            record.kept = kept_from(cells)
        elif not self.ledger.knows_its_rows:
            record.student = record.student or cells.get("student", "")
            record.texts.setdefault(row, cells.get("answer", ""))
        was = {"student": record.student} | base.cells
        if not self.ledger.knows_its_rows and "override: student" in cells.get("status", ""):
            was["student"] = ""
        for column, cell in cells.items():
            key, what = sheet.key(row, column), f"{where}: {column} for {record.file}"
            old, original = was.get(column, ""), originals.get(column, "")
            latest = ours[-1].cells.get(column, "") if ours else ""
            is_changed = not is_same_cell(cell, old)
            is_untouched = is_same_cell(cell, original) and not where.endswith(".xlsx")
            was_edited = base.read_from and not is_same_cell(old, original)
            if was_edited and (is_untouched or not is_changed):
                self._kept_edits[where].append(not is_changed)
            if column in _READ_ONLY and column in sheet.own_columns:
                if self.ledger.knows_its_rows and base.cells and cell and is_changed:
                    self._note_read_only_edit(record, column, cell, where)
            elif not cell:
                if old and key in record.typed and not base.read_from:
                    self.notes.append(f"{what} stays. A blank erases nothing: type {CLEAR}.")
            elif is_changed and not is_untouched:
                basis = base.answers.get(key) or self._likely_basis(record, key, cells)
                self._edits[record, key].append(Edit(cell, old, original, where, basis))
                is_new = not is_same_cell(cell, latest) and cell not in (CLEAR, KEEP)
                if key in record.typed and is_new:
                    self.changes.append(f"{what} goes from {latest!r:.80} to {cell!r:.80}.")
            elif latest and not is_same_cell(cell, latest) and (is_untouched or not base.read_from):
                self.notes.append(
                    f"{what} stays {latest}, because {cell} is from an older copy. If you meant "
                    "it, type it in the fresh file."
                )
        undamaged = {
            c: was[c] if c in was and is_same_cell(cell, was[c]) else cell
            for c, cell in cells.items()
        }
        record.remember(row, Version(undamaged, base.answers, where))

    def _likely_basis(self, record: LedgerEntry, key: str, cells: Cells) -> str:
        """Return what a mark was given to, where no version of its row says."""
        automatic = [question.name for question in self.assignment.automatic]
        if self.ledger.knows_its_rows:
            return record.answers.get(key, "")
        if key not in automatic:
            return record.answers.get(key, AS_IT_IS)
        # Only the status, or a score that is not the sum, shows that this mark was typed.
        score = format_mark(sum(parse_number(cells.get(name, "")) or 0 for name in automatic))
        is_stated = f"override: {key} " in cells.get("status", "")
        return AS_IT_IS if is_stated or not is_same_cell(score, cells.get("score", "")) else UNSURE

    def _note_read_only_edit(self, record: LedgerEntry, column: str, cell: str, where: str) -> None:
        """Note an edit in a column that only we fill in."""
        if column in ("score", "total"):  # which may turn out to be right
            self.totals[record, column] = cell, where
        else:
            self.notes.append(
                f"{where}: {column} for {record.file} was changed to {cell[:80]!r}, which cannot "
                "be kept. Add a column of your own for notes."
            )

    def _apply(self, record: LedgerEntry, key: str, edits: list[Edit]) -> None:
        """Store what was typed in one cell, unless two sheets or two copies disagree on it."""
        column = key.rpartition(":")[2]
        now, what = record.typed.get(key), f"{column} for {record.file}"
        is_mark = key in self._points
        edits = [self._as_mark(edit, key, what) if is_mark else edit for edit in edits]
        value, _, _, where, basis = edits[-1]
        if other := next((edit for edit in edits if not is_same_cell(edit.value, value)), None):
            raise ModelError(
                f"The {what} is {other.value!r} in {other.where}, but {value!r} in {where}. "
                f"Make them agree, or empty the one that is wrong. {_UNCHANGED}"
            )
        is_new_comment = column == "comment" and self.ledger.knows_its_rows
        if record.kept and (is_new_comment or (is_mark and basis != UNSURE)):
            record.kept.has_page = False
        if is_mark and value.lower() == KEEP:
            record.basis[key] = basis
        elif value.lower() == CLEAR:
            record.typed.pop(key, None)
        elif now is None or any(is_same_cell(self._overwritten_value(edit), now) for edit in edits):
            record.typed[key] = value
            if is_mark:
                record.basis[key] = basis
        elif not is_same_cell(value, now):
            raise ModelError(
                f"The {what} is {value!r} in {where}, but that is an older copy, and {now!r} has "
                f"been typed since. Empty the cell and run again. Then, if {value!r} was right, "
                f"type it in the fresh {where.partition('.')[0]}.csv. {_UNCHANGED}"
            )

    def _overwritten_value(self, edit: Edit) -> str:
        """Return what an edit replaced. A copy without the last edits may be a second marker's."""
        kept_edits = self._kept_edits[edit.where]
        is_same_copy = edit.where.endswith(".xlsx") or (kept_edits and all(kept_edits))
        return edit.was if is_same_copy else edit.original

    def _as_mark(self, edit: Edit, question: str, what: str) -> Edit:
        """Return the edit with its mark spelt our way, or stop if it is no possible mark."""
        mark, most = parse_number(edit.value), self._points[question]
        if edit.value.lower() in (CLEAR, KEEP):
            return edit
        if mark is None or not 0 <= mark <= round(most, 2):
            raise ModelError(
                f"In {edit.where}, {what} is {edit.value!r}. Give a number from 0 to "
                f"{format_mark(most)}, or leave it empty. {_UNCHANGED}"
            )
        return edit._replace(value=format_mark(mark))
