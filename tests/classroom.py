"""Synthetic submissions, for the marking tests and the benchmark."""

import csv
import io
import json
import re
import zipfile
from functools import cache
from pathlib import Path

import nbformat
import openpyxl
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

import sojourn as sj
from sojourn_teach.command import main
from sojourn_teach.sets import solution_notebook
from sojourn_teach.sets.assignment import WRITTEN_PROMPT

ROOT = Path(__file__).parent.parent
SET = "05_post_office"


def blank(name=SET):
    """The students' notebook of a set, as it is released."""
    text = (ROOT / "exercises" / name / f"{name}.ipynb").read_text("utf-8")
    return nbformat.v4.reads(text)


def cell(book, grade_id):
    return next(c for c in book.cells if c.metadata.get("nbgrader", {}).get("grade_id") == grade_id)


def starting(book, text):
    """The first cell whose source starts with this text."""
    return next(c for c in book.cells if c.source.startswith(text))


@cache
def solution(name=SET):
    return solution_notebook.read(ROOT / "solutions" / name / f"{name}.ipynb")


def answered(student, name=SET, **answers):
    """The students' notebook with every model answer typed in, except those given here."""
    book = blank(name)
    for model in solution(name).cells:
        if solution_notebook.role(model) in ("answer", "written"):
            typed = re.sub(r"### (BEGIN|END) SOLUTION\n?", "", model.source)
            cell(book, model.metadata.nbgrader.grade_id).source = typed
    starting(book, "STUDENT_ID =").source = f'STUDENT_ID = "{student}"'
    for question, code in answers.items():
        starting(book, f"{question} = ...").source = code
    return book


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def grade(handed_in, out, *flags, name=SET):
    """Run `sojourn grade`, and return the rows of marks.csv by file name, without .ipynb."""
    assert main(["grade", name, str(handed_in), "--out", str(out), *flags]) == 0
    return {row["file"].removesuffix(".ipynb"): row for row in rows_of(out / "marks.csv")}


def save(folder, books):
    """Each notebook under its name, which may lead into a folder. Bytes are saved as they are."""
    for name, book in books.items():
        path = folder / (name if isinstance(book, bytes) or ".ipynb" in name else f"{name}.ipynb")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content(book))
    return folder


def content(book):
    return book if isinstance(book, bytes) else json.dumps(book).encode()


def zipped(files):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as opened:
        for name, book in files.items():
            opened.writestr(name, content(book))
    return archive.getvalue()


def saying(book, text):
    """The notebook, with this as its written answer."""
    starting(book, WRITTEN_PROMPT).source = f"{WRITTEN_PROMPT}\n\n{text}"
    return book


def write_rows(path, rows, encoding="utf-8-sig", delimiter=","):
    headings = list(dict.fromkeys(heading for row in rows for heading in row))
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for row in [headings, *([row.get(h, "") for h in headings] for row in rows)]:
            book.active.append([float(c) if re.fullmatch(r"[\d.]+", c) else c or None for c in row])
        book.save(path)
        return
    with path.open("w", encoding=encoding, errors="replace", newline="") as file:
        writer = csv.DictWriter(file, headings, delimiter=delimiter)
        writer.writeheader()
        writer.writerows(rows)


def type_in(path, changes, rows=None, **saved_as):
    """Edit a sheet, or an older copy of its `rows`. `changes` goes by student or by file."""
    rows = rows or rows_of(path.with_suffix(".csv"))
    assert changes.keys() <= {row[column] for row in rows for column in ("student", "file")}
    rows = [row | changes.get(row["file"], changes.get(row["student"], {})) for row in rows]
    write_rows(path, rows, **saved_as)
    return rows


def h2_for(student):
    """The right answer to H2 of the post office set, worked out apart from its solutions."""
    lists = {"calls": [4, 5, 6, 8, 9], "idle": [40, 42, 44, 46], "busy": [16, 17, 18, 19]}
    n = sj.Exercises(SET).numbers(student, "h2", **lists)
    return float(f"{60 * (100 - n.idle + n.busy) / (n.calls * (100 - n.busy)):.4g}")


NUMBERS = 'n1 = sheet.numbers(STUDENT_ID, "h1", a=[1, 2, 3, 4], b=[5, 6, 7])'
MARK = 'sheet.mark("h1", h1, n1.a / n1.b, points=2)'


def own_set(
    folder,
    numbers=NUMBERS,
    model="h1 = n1.a / n1.b",
    test=MARK,
    begin="### BEGIN HIDDEN TESTS",
    form="number",
):
    """Save a solution notebook with one question, and return its path."""
    cells = [
        new_code_cell('import sojourn as sj\nsheet = sj.Exercises("mine")'),
        new_code_cell('STUDENT_ID = ""\n### BEGIN SOLUTION\nSTUDENT_ID = "x"\n### END SOLUTION'),
        new_markdown_cell("### H1 (2 marks)"),
        new_code_cell(numbers),
        new_code_cell(f"h1 = ...\n### BEGIN SOLUTION\n{model}\n### END SOLUTION"),
        new_code_cell(f'sheet.form(h1, "{form}")\n{begin}\n{test}\n### END HIDDEN TESTS'),
    ]
    return (
        save(folder, {"solutions/mine/mine": new_notebook(cells=cells)})
        / "solutions/mine/mine.ipynb"
    )


def own_answer(folder, student, code):
    """The students' copy of `own_set`, once it has been released in `folder`, with an answer."""
    book = nbformat.read(folder / "exercises" / "mine" / "mine.ipynb", 4)
    starting(book, "STUDENT_ID =").source = f'STUDENT_ID = "{student}"'
    starting(book, "h1 = ...").source = code
    return book
