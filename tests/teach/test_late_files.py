"""A run on part of a class adds to the marks folder, and never removes a student."""

import json
import shutil
import zipfile
from pathlib import Path

import pytest
from tests.classroom import (
    SET,
    answered,
    grade,
    rows_of,
    save,
    saying,
    type_in,
)
from tests.platforms import LOGINS, ROSTERS, named, roster_file, uploaded

from sojourn_teach.command import main
from sojourn_teach.running import sandbox

pytestmark = pytest.mark.sweep

RELEASED = Path(__file__).parents[1] / "released"


@pytest.fixture(autouse=True)
def no_trial_of_bubblewrap(monkeypatch):
    monkeypatch.setattr(sandbox, "_strictest", lambda bare, *_: bare)


def work(student, **answers):
    """With no written answer, so that it gets a grade at once."""
    return saying(answered(student, **answers), "")


def scores(rows):
    return {name: (row["student"], row["score"]) for name, row in rows.items()}


def pages_in(out):
    return {path.name: path.read_bytes() for path in out.glob("feedback/*")}


@pytest.mark.parametrize("platform", ROSTERS)
def test_late_files_join_the_class(tmp_path, platform, capsys):
    books = [work("ab1"), work("bo_2", h1=""), saying(answered("ww3"), "Those turned away.")]
    files = {named(platform, k, "hw"): book for k, book in enumerate(books)}
    first, out = save(tmp_path / "first", files), tmp_path / "out"
    before = grade(first, out, "--roster", str(roster_file(tmp_path, platform)))
    pages = pages_in(out)
    type_in(out / "written.csv", {"ww3": {"mark": "2"}})
    late = {named(platform, 3, "hw", 1): work("dd4"), named(platform, 1, "v2", 1): work("bo_2")}
    shutil.move(first, tmp_path / "moved")
    (tmp_path / "roster.csv").unlink()

    # Then the first command is repeated, as it is after typing marks.
    for given in (save(tmp_path / "late", late), tmp_path / "moved"):
        rows = grade(given, out)
        assert len(rows) == len(rows_of(out / "written.csv")) == len(pages_in(out)) == 4
        assert rows[named(platform, 0, "hw")] == before[named(platform, 0, "hw")]
        assert uploaded(out, platform)[0] == dict(zip(LOGINS, "6686", strict=False))
        assert {row["status"] for row in rows.values()} == {"ok"}
        assert len(pages.items() & pages_in(out).items()) == 1
        report = (out / "report.html").read_text("utf-8")
        assert all(name in report for name in pages_in(out)) and "nothing (2)" in report
    assert "The roster is the one that an earlier run was given" in capsys.readouterr().out
    if platform in ("Canvas", "Moodle"):
        assert len(zipfile.ZipFile(out / "upload" / "feedback.zip").namelist()) == 4


@pytest.mark.parametrize("platform", ["Canvas", "Moodle"])
def test_a_late_file_that_cannot_be_marked_takes_no_mark_away(tmp_path, platform):
    out, name = tmp_path / "out", named(platform, 0, "hw.ipynb")
    grade(save(tmp_path / "first", {name: work("ab1")}), out)
    late = {name: b'{"cells": [', named(platform, 0, "scan.pdf", 1): b"%PDF"}
    (row,) = grade(save(tmp_path / "late", late), out).values()
    assert row["score"] == "6" and "damaged" in row["status"]


def test_an_earlier_attempt_that_comes_later_does_not_count(tmp_path):
    out = tmp_path / "out"
    grade(save(tmp_path / "a", {named("Blackboard", 0, "hw", 1): work("ab1", h1="")}), out)
    (row,) = grade(save(tmp_path / "b", {named("Blackboard", 0, "hw"): work("ab1")}), out).values()
    assert row["score"] == "3" and "scores more" in row["status"]


def test_one_notebook_at_a_time_under_one_name(tmp_path):
    out, path = tmp_path / "out", tmp_path / "hw.ipynb"
    for student, answers in [("ada", {"h1": ""}), ("bo", {"h1": ""}), ("bo", {})]:
        save(tmp_path, {"hw": answered(student, **answers)})
        rows = grade(path, out)
    assert scores(rows) == {"hw": ("ada", "3"), "hw (2)": ("bo", "6")}
    assert "the name of another file" in rows["hw (2)"]["status"]


def test_a_folder_that_is_edited_in_place(tmp_path):
    given, out = save(tmp_path / "in", {"a": work("ada"), "b": work("")}), tmp_path / "out"
    grade(given, out)
    for answers, score in [({}, "6"), ({"h1": ""}, "3"), ({}, "6")]:
        rows = grade(save(given, {"b": work("bo", **answers)}), out)
        assert scores(rows) == {"a": ("ada", "6"), "b": ("bo", score)}
    deliveries = sorted(out.glob("handed_in/*"))
    assert grade(tmp_path / "in", out) == rows and sorted(out.glob("handed_in/*")) == deliveries
    shutil.move(given, tmp_path / "all" / "in")
    assert grade(tmp_path / "all", out) == rows


def test_a_late_file_with_a_friends_id_is_flagged_and_can_be_put_right(tmp_path):
    out, late = tmp_path / "out", save(tmp_path / "late", {"b": work("ada", h1="")})
    grade(save(tmp_path / "first", {"a": work("ada")}), out)
    assert "in place of a.ipynb" in grade(late, out)["b"]["status"]
    type_in(out / "marks.csv", {"b.ipynb": {"student": "bo"}})
    for _ in range(2):
        assert scores(grade(late, out)) == {"a": ("ada", "6"), "b": ("bo", "3")}


def test_a_changed_set_reaches_those_who_are_not_in_the_run(tmp_path):
    home = shutil.copytree(RELEASED.parents[1] / "solutions" / SET, tmp_path / SET)
    path, out = home / f"{SET}.ipynb", tmp_path / "out"
    grade(save(tmp_path / "first", {"a": work("ada")}), out, name=str(path))
    path.write_bytes(path.read_bytes().replace(b"points=3", b"points=5"))
    rows = grade(save(tmp_path / "late", {"b": work("bo")}), out, name=str(path))
    assert scores(rows) == {"a": ("ada", "10"), "b": ("bo", "10")}


def test_a_run_is_undone_by_deleting_its_file(tmp_path, capsys):
    first, out = save(tmp_path / "first", {"a": work("ada")}), tmp_path / "out"
    rows = grade(first, out)
    assert len(grade(save(tmp_path / "other", {"x.pdf": b"%PDF"}), out)) == 2
    stored = out / "handed_in" / "run_0002.json"
    for content, cause in [("{", "is damaged"), (json.dumps({"format": 2}), "a later Sojourn")]:
        stored.write_text(content)
        assert main(["grade", SET, str(first), "--out", str(out)]) == 1
        assert cause in capsys.readouterr().err
    stored.unlink()
    assert grade(first, out) == rows


@pytest.mark.parametrize("release", ["30eb719", "9c7f711"])
def test_a_late_file_joins_a_folder_of_an_earlier_release(tmp_path, release):
    (notebook,) = (RELEASED / release).glob("course/exercises/*/*.ipynb")
    out, name = shutil.copytree(RELEASED / release / "marks", tmp_path / "out"), notebook.stem
    (then,), (written,) = rows_of(out / "marks.csv"), rows_of(out / "written.csv")
    pages = pages_in(out)
    late = save(tmp_path / "late", {"late": answered("bo", name)})
    for _ in range(2):
        rows = grade(late, out, name=name)
        assert (
            len(rows) == 2
            and rows[name].items() >= (then | {"status": rows[name]["status"]}).items()
        )
        assert rows[name]["status"] == then["status"].removesuffix(", not 3")
        assert rows_of(out / "written.csv")[0].items() >= written.items()
        assert pages.items() <= pages_in(out).items()

    type_in(out / "written.csv", {then["student"]: {"mark": "0.5"}})
    total = f"{float(then['total']) - 1:g}"
    for given in (late, notebook):
        rows = grade(given, out, name=name)
        assert (len(rows), rows[name]["total"]) == (2, total)
        assert f"Total: {total} out" in pages_in(out)[next(iter(pages))].decode()
    assert rows[name]["status"] == then["status"]

    out = shutil.copytree(RELEASED / release / "marks", tmp_path / "commented")
    for comment in ("Why $x$?", "Why $y$?"):
        type_in(out / "written.csv", {then["student"]: {"comment": comment}})
        grade(late, out, name=name)
        assert f"<mi>{comment[5]}</mi></math>?" in pages_in(out)[next(iter(pages))].decode()

    # Another student's file of the same name does not take the row.
    out = shutil.copytree(RELEASED / release / "marks", tmp_path / "again")
    rows = grade(save(tmp_path / "same", {name: answered("bo", name)}), out, name=name)
    assert {row["student"]: row["score"] for row in rows.values()}[then["student"]] == then["score"]
