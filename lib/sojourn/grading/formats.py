"""Reading the ledger of a marks folder in format 1 or 2. Neither kept a copy of the work."""

import ast
from html import escape

from .records import MARKS, Cells, Kept, Record, Version

# The words of a status in those formats, for what is now worked out afresh.
_RECOMPUTED = ("override: ", "(type keep, or another mark)")
_ABSENT = "it is not among these submissions"


def from_format_1(marks: dict[str, float | None], answers: dict[str, str]) -> list[Record]:
    """Return its records. It held only the written marks, under "(file, question)"."""
    records: dict[str, Record] = {}
    for key, mark in marks.items():
        file, question = ast.literal_eval(key)
        record, text = records.setdefault(file, Record([file])), "" if mark is None else f"{mark:g}"
        record.texts[question] = answers.get(key, "")
        if text:
            record.typed[question], record.basis[question] = text, record.answers[question]
        record.versions[question] = [Version({"mark": text}, record.answers)]
        row = record.versions.setdefault(MARKS, [Version({}, {})])[0]
        row.cells[question], row.answers = text, record.answers
    return list(records.values())


def kept_from(row: Cells) -> Kept | None:
    """Return what a row of marks.csv says of some work, or None if it had no work behind it."""
    flags = [flag for flag in row.get("status", "").split("; ") if flag not in ("", "ok")]
    if _ABSENT in flags:
        return None
    flags = [flag for flag in flags if not any(words in flag for words in _RECOMPUTED)]
    return Kept({}, flags, row.get("handed_in_by", ""))


def upgrade_format_2(record: Record, questions: list[str], report: str) -> None:
    """Keep the marks of the last row that had any. A run on part of a class used to blank it."""
    rows = [version.cells for version in record.versions.get(MARKS, []) if not version.read_from]
    for row in rows:
        if kept := kept_from(row):
            overridden = [q for q in questions if f"override: {q} " in row["status"]]
            automatic = [q for q in questions if q not in overridden and q not in record.versions]
            kept.marks = {q: float(row[q]) for q in automatic if row.get(q)}
            listing = report.partition(f"<small>{escape(record.file)}</small>")[2]
            kept.has_other_files = "<small>not marked: " in listing.partition("</div>")[0]
            record.kept = kept
