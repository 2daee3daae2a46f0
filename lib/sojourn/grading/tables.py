"""Writing marks.csv and written.csv, and noting each row as it was written."""

from ..errors import ModelError
from .edits import Reading
from .marks import Entry
from .records import MARKS, Cells, Record, Version
from .results import Result
from .rows import WRITTEN_COLUMNS
from .sheets import MAX_CELL, as_text, csv_of, same, shown


def _marks_row(entry: Entry) -> Cells:
    automatic, written = entry.assignment.automatic, entry.assignment.written
    return {
        "file": entry.record.file,
        "student": entry.student,
        "score": shown(entry.sum(automatic)),
        "max_score": shown(sum(question.points for question in automatic)),
        **{question.name: shown(entry.mark(question)) for question in automatic + written},
        "total": shown(entry.total),
        "status": entry.status,
        "handed_in_by": entry.sender,
    }


def _written_rows(entry: Entry) -> dict[str, Cells]:
    """Also for a question that the set no longer has, if something was typed for it."""
    record = entry.record
    points = {question.name: shown(question.points) for question in entry.assignment.written}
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


def _unkept_totals(record: Record, row: Cells, reading: Reading) -> list[str]:
    typed = {c: reading.totals[record, c] for c in row if (record, c) in reading.totals}
    return [
        f"{where}: {column} for {record.file} was changed to {cell}, but it is the sum of the "
        f"marks, which is {row[column] or 'empty'}. Change a question's mark instead."
        for column, (cell, where) in typed.items()
        if not same(cell, row[column])
    ]


def write_tables(entries: list[Entry], reading: Reading) -> None:
    ledger, folder = reading.ledger, reading.folder
    header = list(_marks_row(Entry(Result(""), Record([""]), reading.assignment)))
    ours = {
        MARKS: header if any(e.sender for e in entries) else header[:-1],
        "written": WRITTEN_COLUMNS,
    }
    tables = {name: [list(dict.fromkeys(ours[name] + ledger.added.get(name, [])))] for name in ours}
    for entry in entries:
        record, rows = entry.record, {MARKS: _marks_row(entry)} | _written_rows(entry)
        reading.notes += _unkept_totals(record, rows[MARKS], reading)
        for name, row in rows.items():
            table = tables[MARKS if name == MARKS else "written"]
            cells = {c: row.get(c, record.typed.get(f"{name}:{c}", "")) for c in table[0]}
            table.append(list(cells.values()))
            record.remember(name, Version(cells, record.answers))
    if changed := [name for name, was in reading.contents.items() if folder.read(name) != was]:
        raise ModelError(f"{changed[0]} was saved just now. Run again, so that it is read.")
    ledger.save(folder)  # first, since it can tell the old sheets from edits if we get no further
    for name, table in tables.items():
        folder.write(f"{name}.csv", csv_of(map(as_text, row) for row in table))
