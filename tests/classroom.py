"""Synthetic submissions, for the marking tests and the benchmark."""

import csv
import re
from pathlib import Path

import nbformat

from sojourn.__main__ import main
from sojourn.grading import source

ROOT = Path(__file__).parent.parent
SET = "05_post_office"


def blank(name=SET):
    return nbformat.read(ROOT / "exercises" / name / f"{name}.ipynb", 4)


def cell(book, grade_id):
    return next(c for c in book.cells if c.metadata.get("nbgrader", {}).get("grade_id") == grade_id)


def starting(book, text):
    return next(c for c in book.cells if c.source.startswith(text))


def answered(student, name=SET, **answers):
    """The students' notebook with every model answer typed in, except those given here."""
    book = blank(name)
    for model in source.read(ROOT / "solutions" / name / f"{name}.ipynb").cells:
        if source.role(model) in ("answer", "written"):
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
    assert main(["grade", name, str(handed_in), "--out", str(out), *flags]) == 0
    return {row["file"].removesuffix(".ipynb"): row for row in rows_of(out / "marks.csv")}
