"""Reading back marks.csv, written.csv or a copy of either, and telling whose each row is."""

from collections.abc import Iterator
from pathlib import Path

from ..errors import ModelError
from ..files.reading import loose
from .assignment import MARKS_COLUMNS
from .ledger import Ledger
from .records import MARKS, Cells, Record
from .sheets import from_text, rows_in, same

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

    def rows(self) -> Iterator[tuple[Record, str, Cells]]:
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

    def _record(self, k: int) -> Record | None:
        records, cells = self._ledger.records, self._rows[k]
        file, student = cells["file"], cells.get("student", "")

        def has_student(record: Record) -> bool:
            return any(same(student, s) for s in (record.student, record.typed.get("student")) if s)

        def has_answer(record: Record) -> bool:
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
        records.append(Record([file or f"(no file) {student}"], student))
        return records[-1]

    def _by_position(self, found: list[Record], k: int) -> Record:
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
