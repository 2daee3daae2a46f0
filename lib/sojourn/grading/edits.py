"""Finding what the instructor typed in marks.csv and written.csv, or in their .xlsx copies.

A cell is an edit if it differs from the version of its row that the instructor began from. That
may be an old one, since a spreadsheet can stay open across runs. The columns that only we fill
in show which it was.
"""

import hashlib
import re
from collections import defaultdict
from typing import NamedTuple

from ..errors import ModelError
from .assignment import Assignment
from .folder import Folder
from .formats import kept_from
from .ledger import Ledger
from .records import AS_IT_IS, STAMPS, UNSURE, Cells, Record, Version
from .rows import UNCHANGED, Sheet
from .sheets import number, same, shown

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
        self.totals: dict[tuple[Record, str], tuple[str, str]] = {}  # as typed, and where
        self._points = {question.name: question.points for question in assignment.questions}
        self._edits: dict[tuple[Record, str], list[Edit]] = defaultdict(list)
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

    def _compare(self, record: Record, row: str, cells: Cells, sheet: Sheet) -> None:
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

    def _basis_with_no_record(self, record: Record, name: str, cells: Cells) -> str:
        """Only its status, or a score that is not the sum, shows that a mark was typed."""
        automatic = [question.name for question in self.assignment.automatic]
        if self.ledger.knows_its_rows or name not in automatic:
            return record.answers.get(name, "" if self.ledger.knows_its_rows else AS_IT_IS)
        score = shown(sum(number(cells.get(question, "")) or 0 for question in automatic))
        is_stated = f"override: {name} " in cells.get("status", "")
        return AS_IT_IS if is_stated or not same(score, cells.get("score", "")) else UNSURE

    def _refuse(self, record: Record, column: str, cell: str, where: str) -> None:
        if column in ("score", "total"):  # which may turn out to be right
            self.totals[record, column] = cell, where
        else:
            self.notes.append(
                f"{where}: {column} for {record.file} was changed to {cell[:80]!r}, which cannot "
                "be kept. Add a column of your own for notes."
            )

    def _settle(self, record: Record, name: str, edits: list[Edit]) -> None:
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
