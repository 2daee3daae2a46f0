"""`sojourn grade` on a synthetic class in which nearly everything goes wrong."""

import copy
import csv
import os
import signal
import sys
import time
import zipfile

import nbformat
import psutil
import pytest
from tests import browsing
from tests.classroom import ROOT, SET, answered, blank, cell, grade, rows_of, save, starting

from sojourn_teach.command import main
from sojourn_teach.running import marker
from sojourn_teach.sets.assignment import WRITTEN_PROMPT

pytestmark = pytest.mark.slow

LIMITS = ["--timeout", "8", "--memory", "700"]
DIVIDED_BY_LAMBDA = "h2 = 0.6 * (100 - n2.idle + n2.busy) / n2.calls"
# Each is put in place of the answer to H1, and must leave the answer to H2 its marks.
FAULTS = {
    "exception": ("h1 = 1 / 0", "ZeroDivisionError"),
    "syntax": ("h1 = {(0, 1) 2: :}", "SyntaxError"),
    "loop": ("while True: pass", "more than 8 seconds"),
    "deaf loop": (
        "import signal, time; signal.signal(2, signal.SIG_IGN)\nwhile True: time.sleep(0.1)",
        "8 seconds",
    ),
    "flood": ("while True: print('x' * 1000); display('x')", "more than 8 seconds"),
    "hog": ("hog = [b'x' * 10**7 + bytes(i) for i in range(300)]", "too much memory"),
    "crash": ("import os; os._exit(1)", "crashed"),
    "input": ("h1 = input()", "StdinNotImplementedError"),
}


def tampered():
    """Notebooks with a right H2 and no H1, whose test cells have been interfered with."""
    books = {name: answered(name, h1="") for name in ("edited", "deleted", "doubled", "stripped")}
    cell(books["edited"], "h1").source = "sheet.mark('h1', 1, 1, points=3)"
    cell(books["edited"], "h2").metadata.nbgrader.points = 50
    books["deleted"].cells.remove(cell(books["deleted"], "h2"))
    books["doubled"].cells.append(copy.deepcopy(cell(books["doubled"], "h2")))
    books["doubled"].cells[-1].id = "again"
    for each in books["stripped"].cells:
        each.metadata.clear()
    return books


@pytest.fixture(scope="module")
def marked(tmp_path_factory):
    base = tmp_path_factory.mktemp("class")
    books = {name: answered(name, h1=code) for name, (code, _) in FAULTS.items()} | tampered()
    books |= {
        "Zoë (1)": answered("Zoë"),
        "blank": blank(),
        "half": answered("half", h2=DIVIDED_BY_LAMBDA),
        "noisy": answered("noisy", h2="import warnings; warnings.warn('x'); h2 = 1"),
        "formula": answered("=1+1"),
        "markup": answered("<b>x"),
        "twin a": answered("Twin"),
        "twin b": answered(" twin "),
        "other set": blank("01_weather"),
        "own numbers": answered("own"),
    }
    cell(books["own numbers"], "numbers_2").source = "n2 = sheet.numbers('', 'h2', calls=[1])"
    starting(books["markup"], WRITTEN_PROMPT).source = "<script>alert(1)</script>"
    folder = save(base / "in", books)
    (folder / "damaged.ipynb").write_text('{"cells": [')
    (folder / "essay.pdf").write_bytes(b"%PDF\xff")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    rows = grade(folder, base / "out", *LIMITS)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
    assert len(rows) == len(before)
    return rows, base / "out"


def test_full_partial_and_no_marks(marked):
    rows, _ = marked
    assert list(rows["blank"]) == [
        *("file", "student", "score", "max_score", "h1", "h2", "written_1", "total", "status")
    ]
    assert list(rows["Zoë (1)"].values())[1:] == ["Zoë", "6", "6", "3", "3", "", "6", "ok"]
    assert (rows["half"]["h2"], rows["half"]["score"]) == ("1.5", "4.5")
    assert (rows["noisy"]["score"], rows["noisy"]["status"]) == ("3", "ok")
    assert rows["own numbers"]["score"] == "6"
    assert rows["blank"]["score"] == "0" and "no student ID" in rows["blank"]["status"]


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_costs_only_its_own_answer(marked, name):
    row = marked[0][name]
    assert (row["h1"], row["h2"]) == ("0", "3") and FAULTS[name][1] in row["status"]


@pytest.mark.parametrize("name", ["edited", "deleted", "doubled", "stripped"])
def test_tampering_changes_nothing(marked, name):
    assert [marked[0][name][column] for column in ("h1", "h2", "max_score")] == ["0", "3", "6"]


@pytest.mark.parametrize("name", ["damaged", "essay.pdf", "other set"])
def test_a_file_that_cannot_be_marked_has_a_reason_and_no_score(marked, name):
    row = marked[0][name]
    assert row["score"] == row["total"] == "" and "could not be marked: it" in row["status"]


def test_names_stay_text_and_twins_are_flagged(marked):
    rows, out = marked
    assert rows["formula"]["student"] == "'=1+1"
    assert all("duplicate ID" in rows[name]["status"] for name in ("twin a", "twin b"))
    report = (out / "report.html").read_text("utf-8")
    assert "&lt;script&gt;" in report and "<script>" not in report and "<b>x" not in report
    assert "1 × λ was used for λ_eff" in report


def test_feedback_explains_without_showing_hidden_tests(marked):
    rows, out = marked
    pages = {path.name: path.read_text("utf-8") for path in (out / "feedback").iterdir()}
    assert len(pages) == len(rows)
    assert "λ was used for λ_eff" in next(pages[name] for name in pages if name.startswith("half"))
    assert not any(hidden in page for page in pages.values() for hidden in ("n2.idle", ".mark("))


@pytest.mark.sampled
@pytest.mark.parametrize("name", sorted(path.name for path in (ROOT / "solutions").iterdir()))
def test_solutions_earn_everything_and_blanks_nothing(tmp_path, name):
    empty = blank(name)
    starting(empty, "STUDENT_ID =").source = 'STUDENT_ID = "empty"'
    books = {"full": answered("full", name), "empty": empty}
    rows = grade(save(tmp_path / "in", books), tmp_path / "out", "--timeout", "120", name=name)
    assert rows["full"]["score"] == rows["full"]["max_score"] != "0" == rows["empty"]["score"]
    assert rows["full"]["status"] == rows["empty"]["status"] == "ok"


def test_zips_and_written_marks_that_survive(tmp_path, monkeypatch, capsys):
    canvas, moodle = (
        "lovelaceada_101_2002_hw-1.ipynb",
        "Al Te\u0301_7_assignsubmission_file_/hw.ipynb",
    )
    archive, out = tmp_path / "submissions.zip", tmp_path / "out"
    with zipfile.ZipFile(archive, "w") as file:
        ada = answered("ada")
        starting(ada, WRITTEN_PROMPT).source += "one; two\n" * 9
        file.writestr(canvas, nbformat.writes(ada))
        file.writestr(moodle, nbformat.writes(answered("al", h1="")))
        file.writestr("__MACOSX/._hw.ipynb", "clutter")
    assert [row["score"] for row in grade(archive, out).values()] == ["3", "6"]

    def type_in(name, **columns):
        rows = rows_of(out / name)
        for column, values in columns.items():
            rows = [row | {column: value} for row, value in zip(rows, values, strict=True)]
        with (out / name).open("w", encoding="utf-8", newline="") as file:  # as in Europe
            writer = csv.DictWriter(file, rows[0], delimiter=";")
            writer.writeheader()
            writer.writerows(rows)

    monkeypatch.setattr(marker, "run_cells", None)  # nothing may be run twice
    assert rows_of(out / "written.csv")[0]["answer"].startswith("The mean wait counts only")
    type_in("written.csv", mark=["1,5", ""], comment=["Say who is left out.", ""])
    type_in("marks.csv", written_1=["", "2"])
    for _ in range(2):
        assert [row["total"] for row in grade(archive, out).values()] == ["4.5", "8"]
    assert "Say who is left out." in next((out / "feedback").glob("al_*")).read_text("utf-8")

    type_in("written.csv", mark=["good", "2"])
    typed = (out / "written.csv").read_bytes()
    assert main(["grade", SET, str(archive), "--out", str(out)]) == 1
    assert "is 'good'" in capsys.readouterr().err and (out / "written.csv").read_bytes() == typed


def test_an_interrupted_run_resumes(tmp_path, monkeypatch):
    books = {
        name: answered(name, h1="import time; time.sleep(600)" * (name == "z")) for name in "abz"
    }
    folder, out = save(tmp_path / "in", books), tmp_path / "out"
    arguments = ["grade", SET, str(folder), "--out", str(out), "--timeout", "600"]
    # When the tests are a shell's background job, a child inherits deafness to Ctrl+C.
    as_in_a_terminal = (
        "import runpy, signal; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "runpy.run_module('sojourn', run_name='__main__')"
    )
    with psutil.Popen([sys.executable, "-c", as_in_a_terminal, *arguments]) as marking:
        while len(list(out.glob(".cache/*.json"))) < 2 and marking.poll() is None:
            time.sleep(0.1)
        children = marking.children(recursive=True)
        if os.name == "nt":  # Windows cannot send Ctrl+C to one process
            browsing.end(marking)
        else:
            marking.send_signal(signal.SIGINT)
    assert not (out / "marks.csv").exists()
    _, alive = psutil.wait_procs(children, timeout=1)
    assert children and all(child.status() == psutil.STATUS_ZOMBIE for child in alive)
    ran, run = [], marker.run_cells
    monkeypatch.setattr(
        marker, "run_cells", lambda work, *rest: ran.append(work.student) or run(work, *rest)
    )
    save(folder, {"z": answered("z", h1="")})
    assert [row["score"] for row in grade(folder, out, "--timeout", "600").values()] == ["3"] * 3
    assert ran == ["z"]
