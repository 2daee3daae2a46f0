"""Each student's marks, with the instructor's own laid over them, and the tables that show them."""

from dataclasses import dataclass

from sojourn.errors import ModelError

from ..platforms.lms import origin_of
from ..platforms.roster import Platform
from ..platforms.spreadsheets import (
    BOM,
    MAX_CELL,
    csv_of,
    escape_formula,
    format_mark,
    is_same_cell,
    parse_number,
)
from ..running.marker import Marked
from ..sets.assignment import Assignment, Question
from .edits import KEEP, WRITTEN_COLUMNS, Edits
from .ledger import AS_IT_IS, MARKS, UNSURE, Cells, LedgerEntry, Version, digest
from .results import Result


@dataclass(eq=False)
class Entry:
    """One row of marks.csv."""

    result: Result
    record: LedgerEntry
    assignment: Assignment

    @property
    def student(self) -> str:
        return self.record.typed.get("student", self.record.student)

    @property
    def sender(self) -> str:
        """Who handed it in, as the platform knows them."""
        known = self.result.person or self.result.origin
        if self.record.kept and not self.result.person:
            return self.record.kept.sender
        return known.label if known else ""

    @property
    def label(self) -> str:
        """What to call the student in a report."""
        return self.sender or self.student or self.result.file

    def marked(self, question: Question) -> Marked | None:
        return self.result.outcome.marked.get(question.name) if self.result.outcome else None

    def automatic_mark(self, question: Question) -> float | None:
        if self.record.kept:
            return self.record.kept.marks.get(question.name)
        marked = self.marked(question)
        if not marked or marked.credit is None:
            return None
        return round(question.points * marked.credit, 2)

    def typed_mark(self, question: Question) -> float | None:
        return parse_number(self.record.typed.get(question.name, ""))

    def mark(self, question: Question) -> float | None:
        typed = self.typed_mark(question)
        return self.automatic_mark(question) if typed is None else typed

    def is_overridden(self, question: Question) -> bool:
        """Return whether a mark is known to have been typed in place of the automatic one."""
        is_unsure = self.record.kept and self.record.basis.get(question.name) == UNSURE
        return not (question.is_written or is_unsure or self.typed_mark(question) is None)

    def comment(self, question: Question) -> str:
        return self.record.typed.get(f"{question.name}:comment", "")

    def subtotal(self, questions: list[Question]) -> float | None:
        """Return the sum of the marks that there are, or None if there is none."""
        marks = [mark for question in questions if (mark := self.mark(question)) is not None]
        return sum(marks) if marks else None

    @property
    def total(self) -> float | None:
        return self.subtotal(self.assignment.questions)

    def is_outdated(self, question: Question) -> bool:
        """Return whether a typed mark was given to another answer than the present one."""
        basis, now = self.record.basis.get(question.name), self.record.answers.get(question.name)
        if question.is_written and self.typed_mark(question) == 0 and self.is_left_blank(question):
            return False
        is_typed = self.typed_mark(question) is not None
        return is_typed and now is not None and basis not in (now, AS_IT_IS)

    def is_guessed(self, question: Question) -> bool:
        """Return whether a written answer is only words from elsewhere in the notebook."""
        return bool(self.result.work and question.name in self.result.work.guessed)

    def is_left_blank(self, question: Question) -> bool:
        """Return whether a written answer is blank, and could not be in another file either."""
        work, kept = self.result.work, self.record.kept
        if kept:
            is_blank = self.record.texts.get(question.name) == ""
            return question.is_written and is_blank and not kept.has_other_files
        return bool(work and work.written.get(question.name) == "" and not self.result.others)

    @property
    def unmarked(self) -> list[str]:
        """The questions that have no mark, apart from written ones that were left blank."""
        questions = self.assignment.questions
        return [q.name for q in questions if self.mark(q) is None and not self.is_left_blank(q)]

    @property
    def waiting_for(self) -> str:
        """What stands between this entry and a grade, if anything does."""
        if self.unmarked:
            return f"a mark for {', '.join(self.unmarked)}"
        outdated = [q.name for q in self.assignment.questions if self.is_outdated(q)]
        return f"a second look at {', '.join(outdated)}" if outdated else ""

    @property
    def flags(self) -> list[str]:
        """Everything about this entry that the instructor should look at."""
        result, outcome = self.result, self.result.outcome
        flags = [f"could not be marked: {result.trouble}"] if result.trouble else []
        flags += result.flags
        if outcome:
            flags += [*outcome.flags.values(), outcome.misfit]
        if self.record.kept:
            flags += self.record.kept.flags
        for question in filter(self.is_outdated, self.assignment.questions):
            what = "has changed since it was given its mark"
            if self.record.basis.get(question.name) == UNSURE:
                what = "differs from the automatic mark, and may have been typed"
            flags.append(f"{question.name} {what} (type {KEEP}, or another mark)")
        return [flag for flag in dict.fromkeys(flags) if flag]

    @property
    def overrides(self) -> list[str]:
        found = []
        for question in filter(self.is_overridden, self.assignment.automatic):
            text = f"override: {question.name} is {format_mark(self.typed_mark(question))}"
            automatic = format_mark(self.automatic_mark(question))
            found.append(f"{text}, not {automatic}" if automatic else text)
        if "student" in self.record.typed:
            found.append(f"override: student is {self.student!r}, not {self.record.student!r}")
        return found

    @property
    def status(self) -> str:
        faults = self.result.outcome.faults[:3] if self.result.outcome else []
        return "; ".join(self.flags[:12] + faults + self.overrides) or "ok"

    def update_record(self, is_upgrade: bool) -> None:
        """Store the present answers in the record, and drop any override that changes nothing."""
        record, result = self.record, self.result
        kept = record.kept
        if kept and not result.work and (kept.marks or UNSURE in record.basis.values()):
            kept.has_other_files = True  # but a PDF does not undo a notebook's marks
            return
        record.kept = None
        texts = dict(result.work.written) if result.work else {}
        texts |= {q.name: m.read for q in self.assignment.automatic if (m := self.marked(q))}
        for name, text in texts.items():
            old, basis = record.texts.get(name), record.basis.get(name)
            # Format 1 read less of a notebook, and may have had only part of this answer.
            if basis == AS_IT_IS or (is_upgrade and old and old in text and basis == digest(old)):
                record.basis[name] = digest(text)
        record.texts = texts if result.work else {}
        if result.work:
            record.student = result.typed_id
        if "student" in record.typed and is_same_cell(record.typed["student"], record.student):
            del record.typed["student"]
        for question in self.assignment.automatic:
            if self.typed_mark(question) == self.automatic_mark(question):
                record.typed.pop(question.name, None)


def entries_of(results: list[Result], edits: Edits, platform: Platform | None) -> list[Entry]:
    """Return an entry for each result, and for each other record that has a mark to keep."""
    assignment, ledger = edits.assignment, edits.ledger
    records = ledger.records_for(results, platform)
    entries = [Entry(result, records[result], assignment) for result in results]
    for entry in entries:
        entry.update_record(is_upgrade=not ledger.knows_its_rows)
    earlier = {file for result in results for file in result.earlier}
    others = {file for result in results for file in result.others}
    for record in (record for record in ledger.records if record not in records.values()):
        if record.file in earlier | others:
            record.kept = None
        if record.kept:
            gone = Result(record.file, origin=origin_of(record.file, platform))
            entries.append(Entry(gone, record, assignment))
        elif record.typed:
            is_earlier = record.file in earlier
            why = "a later attempt counts" if is_earlier else "it is not among these submissions"
            entries.append(Entry(Result(record.file, flags=[why]), record, assignment))
    return sorted(entries, key=lambda entry: entry.record.file)


def _marks_row(entry: Entry) -> Cells:
    automatic, written = entry.assignment.automatic, entry.assignment.written
    return {
        "file": entry.record.file,
        "student": entry.student,
        "score": format_mark(entry.subtotal(automatic)),
        "max_score": format_mark(sum(question.points for question in automatic)),
        **{question.name: format_mark(entry.mark(question)) for question in automatic + written},
        "total": format_mark(entry.total),
        "status": entry.status,
        "handed_in_by": entry.sender,
    }


def _written_rows(entry: Entry) -> dict[str, Cells]:
    """Return its rows of written.csv. A question that the set has lost keeps what was typed."""
    record = entry.record
    points = {question.name: format_mark(question.points) for question in entry.assignment.written}
    typed = [name.partition(":")[0] for name in record.typed]
    names = [name for name in points if name in record.texts or name in typed]
    names += [name for name in record.versions if name in typed and name != MARKS]
    return {
        name: {
            "file": record.file,
            "student": entry.student,
            "question": name,
            "mark": record.typed.get(name, ""),
            "out_of": points.get(name, ""),
            "answer": record.texts.get(name, "")[:MAX_CELL],
            "counted": record.typed.get(name, ""),
        }
        for name in names
    }


def _notes_on_typed_totals(record: LedgerEntry, row: Cells, edits: Edits) -> list[str]:
    """Return a note on each total that was typed over, and is not the sum of the marks."""
    typed = {c: edits.totals[record, c] for c in row if (record, c) in edits.totals}
    return [
        f"{where}: {column} for {record.file} was changed to {cell}, but it is the sum of the "
        f"marks, which is {row[column] or 'empty'}. Change a question's mark instead."
        for column, (cell, where) in typed.items()
        if not is_same_cell(cell, row[column])
    ]


def write_tables(entries: list[Entry], edits: Edits) -> None:
    """Write marks.csv and written.csv, and the ledger that remembers each of their rows."""
    ledger, folder = edits.ledger, edits.folder
    header = list(_marks_row(Entry(Result(""), LedgerEntry([""]), edits.assignment)))
    if not any(entry.sender for entry in entries):
        header.remove("handed_in_by")
    ours = {MARKS: header, "written": WRITTEN_COLUMNS}
    tables = {name: [list(dict.fromkeys(ours[name] + ledger.added.get(name, [])))] for name in ours}
    for entry in entries:
        record, rows = entry.record, {MARKS: _marks_row(entry)} | _written_rows(entry)
        edits.notes += _notes_on_typed_totals(record, rows[MARKS], edits)
        for name, row in rows.items():
            table = tables[MARKS if name == MARKS else "written"]
            cells = {c: row.get(c, record.typed.get(f"{name}:{c}", "")) for c in table[0]}
            table.append(list(cells.values()))
            record.remember(name, Version(cells, record.answers))
    if changed := [name for name, was in edits.contents.items() if folder.read(name) != was]:
        raise ModelError(f"{changed[0]} was saved just now. Run again, so that it is read.")
    ledger.save(folder)  # first, since it can tell the old sheets from edits if we get no further
    for name, table in tables.items():
        folder.write(f"{name}.csv", BOM + csv_of(map(escape_formula, row) for row in table))
