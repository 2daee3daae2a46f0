"""`sheet.review()` says what the marker will read, and changes no mark."""

import base64
import json

import nbformat
import pytest
from nbformat.v4 import new_code_cell
from tests import sweeps
from tests.classroom import (
    ROOT,
    SET,
    answered,
    blank,
    grade,
    own_answer,
    own_set,
    save,
    saying,
    starting,
)

from sojourn_teach.sets.release import release
from sojourn_tutor.exercises import saving
from sojourn_tutor.exercises.review import review_file
from sojourn_tutor.exercises.sheet import read_key_file

pytestmark = pytest.mark.slow
SETS = sorted(ROOT.glob("exercises/*/*.ipynb"))


def review(book, path=ROOT / "exercises" / SET / f"{SET}.ipynb", drawn_for=()):
    key = read_key_file(path.with_suffix(".key"))
    return review_file(path, json.dumps(book), path.stem, key, set(drawn_for))


def said(review):
    return {label.partition(".")[0]: repr(verdict) for label, verdict in review.lines}


@pytest.mark.parametrize("path", sweeps.each(SETS))
def test_model_answers_can_all_be_read_and_an_untouched_set_is_all_blank(path):
    assert blank(path.stem).cells[-1].source == "sheet.review()"
    found = review(answered("ada", path.stem), path)
    assert found.summary and f"Hand in {path.name}" in found.summary.message, found
    untouched = review(blank(path.stem), path)
    assert len(untouched.lines) >= 4 and all(verdict.is_blank for _, verdict in untouched.lines)


def test_wrong_answers_are_shown_as_understood_and_not_judged():
    book = answered("Ada", h1='h1 = {(0, 1): "1 per minute", (1, 0): 4}', h2='h2 = "1/4 hours"')
    found = review(saying(book, "No idea."))
    assert found.summary and said(found) == {
        "Student ID": "✓ Ada",
        "H1": "✓ 0 → 1: 60; 1 → 0: 4 (per hour)",
        "H2": "✓ 15 minutes",
        "H3": "✓ No idea.",
    }


@pytest.mark.parametrize(
    "code, message",
    [
        ("h2 = from_a_deleted_cell", "NameError"),
        ("h2 = 6 +", "SyntaxError"),
        ("h2 = 6\n1/0", "The marker would take: 6 minutes"),
        ("answer = 6", "h2 is not set"),
        ("h2 = 'lots'", "does not read as a number"),
        ("h2 = sj.sketchpad('a -> b: 1')", "Copy as answer"),
        ("h2 = open('05_post_office.ipynb').read(1)", "FileNotFoundError"),
    ],
)
def test_what_the_marker_cannot_read_is_not_fine(code, message):
    found = review(answered("ada", h2=code))
    assert said(found)["H2"].startswith("✗") and message in said(found)["H2"]
    assert found.summary.message.startswith("1 line below needs")


def test_numbers_drawn_for_another_id_are_pointed_out():
    assert "not drawn for it" in said(review(answered("ada"), drawn_for=["", "ada"]))["Student ID"]


def test_another_sets_notebook_is_refused():
    assert "it is the set 01_weather" in review(blank("01_weather")).summary.message


def test_an_instructors_own_set(tmp_path):
    test = 'sheet.mark("h1", h1, n1.a / n1.b + 0 * 987654, points=2, unit="days")'
    source = own_set(tmp_path, test=test)
    book = nbformat.read(source, 4)
    book.cells.append(new_code_cell("sheet.review()"))
    nbformat.write(book, source)
    release(source, tmp_path / "exercises")
    path = tmp_path / "exercises" / "mine" / "mine.ipynb"
    key = base64.b64decode(path.with_suffix(".key").read_bytes()).decode()
    assert "n1.a / n1.b" not in key and "987654" not in key
    assert said(review(own_answer(tmp_path, "ada", "h1 = 2"), path))["H1"] == "✓ 2 days"
    # The check stands under the last question, and must not be taken for its answer.
    assert said(review(own_answer(tmp_path, "ada", "h1 = ..."), path))["H1"].startswith("○")


def test_the_check_changes_no_mark(tmp_path):
    without = answered("ada")
    del without.cells[without.cells.index(starting(without, "## Before you hand in")) :]
    rows = [
        grade(save(tmp_path / name, {"ada": book}), tmp_path / f"{name} marks")["ada"]
        for name, book in {"with": answered("ada"), "without": without}.items()
    ]
    assert rows[0] == rows[1] and float(rows[0]["score"]) == 6


def test_a_file_that_was_saved_earlier_is_not_taken(tmp_path, monkeypatch):
    monkeypatch.setattr(saving, "PATIENCE", 0.3)
    monkeypatch.setattr(saving, "ask_to_save", lambda: None)
    assert saving.saved_notebook(save(tmp_path, {SET: answered("ada")})) is None
