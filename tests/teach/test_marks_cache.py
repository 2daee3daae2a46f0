"""A stored mark is used only if the same code, left to finish, gave it to the same work."""

import os
import shutil
import signal
import subprocess
import sys

import pytest
from tests.classroom import ROOT, SET, answered, grade, rows_of, save

from sojourn_teach.command import main
from sojourn_teach.running import marker
from sojourn_teach.running.child_process import Child
from sojourn_tutor.exercises import course

pytestmark = pytest.mark.sweep


@pytest.fixture
def ran(monkeypatch):
    """The IDs in the notebooks that have been run, which are not confined."""
    students, run = [], marker.run_cells
    monkeypatch.setattr(shutil, "which", lambda _: None)
    monkeypatch.setattr(
        marker, "run_cells", lambda w, *rest: students.append(w.student) or run(w, *rest)
    )
    return students


def test_a_change_to_the_package_marks_again(tmp_path):
    copy = shutil.copytree(ROOT / "addons" / "sojourn_tutor", tmp_path / "copy" / "sojourn_tutor")
    solution = course.find(SET, "solutions")
    given = save(tmp_path / "in", {"a": answered("a")})

    def score():
        command = [sys.executable, "-m", "sojourn", "grade", solution, given, "--out", "out"]
        settings = os.environ | {"PYTHONPATH": os.pathsep.join([str(copy.parent), *sys.path])}
        subprocess.run(command, cwd=tmp_path, env=settings, check=True)
        return rows_of(tmp_path / "out" / "marks.csv")[0]["score"]

    assert score() == "6"
    with (copy / "answers" / "verdict.py").open("a") as file:
        file.write("\ndef right(remark=''): return Verdict(True, 'Stricter.', 0.5)\n")
    assert score() == "3"


def test_again_runs_what_has_not_changed(tmp_path, ran):
    given = save(tmp_path / "in", {"a": answered("a")})
    for flags, runs in [([], 1), ([], 1), (["--again"], 2), ([], 2)]:
        assert grade(given, tmp_path / "out", *flags)["a"]["score"] == "6" and len(ran) == runs


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl+C to one process")
def test_a_ctrl_c_that_reaches_a_notebook_is_no_timeout(tmp_path, ran):
    book = answered("a")
    h1 = next(cell for cell in book.cells if cell.source.startswith("h1 ="))
    h1.source = f"import os; os.kill(os.getpid(), {signal.SIGINT:d})\n{h1.source}"
    row = grade(save(tmp_path / "in", {"a": book}), tmp_path / "out")["a"]
    assert (row["score"], row["status"]) == ("6", "ok")


@pytest.mark.parametrize("victim", ["code", "answer"], ids=["the notebook", "the judge"])
def test_nothing_is_kept_from_a_process_that_was_ended(tmp_path, ran, monkeypatch, victim):
    given, ask = save(tmp_path / "in", {"a": answered("a")}), Child.ask

    def ended(child, request, seconds):
        if victim in request and request["question"] == "h2":
            child.end()
        return ask(child, request, seconds)

    with monkeypatch.context() as patch:
        patch.setattr(Child, "ask", ended)
        assert "crashed" in grade(given, tmp_path / "out")["a"]["status"]
    assert grade(given, tmp_path / "out")["a"]["score"] == "6"


def test_nothing_is_kept_from_work_that_ends_after_the_interruption(tmp_path, ran, monkeypatch):
    outcome = marker.Marker.outcome

    def interrupted(*arguments):
        found = outcome(*arguments)
        signal.raise_signal(signal.SIGINT)
        return found

    monkeypatch.setattr(marker.Marker, "outcome", interrupted)
    given, out = save(tmp_path / "in", {"a": answered("a")}), tmp_path / "out"
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert main(["grade", SET, str(given), "--out", str(out)]) == 130
    finally:
        signal.signal(signal.SIGINT, before)
    assert ran == ["a"] and not out.exists()
