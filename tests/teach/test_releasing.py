"""`sojourn release`: what it refuses, an author's own questions, and the Gradescope zip."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from tests.classroom import (
    MARK,
    NUMBERS,
    ROOT,
    SET,
    answered,
    blank,
    grade,
    h2_for,
    own_set,
    save,
    starting,
)

from sojourn.errors import ModelError
from sojourn_teach.command import main
from sojourn_teach.sets import proof, solution_notebook
from sojourn_teach.sets.release import practice_solutions

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    "changes, cause",
    [
        ({"model": "h1 = n1.b / n1.a"}, "h1: the model answer"),
        ({"model": "h1 = n1.a / n1.b + (n1.a * n1.b == 28)"}, "a = 4, b = 7"),
        (
            {"model": "h1 = x = n1.a / n1.b", "test": MARK.replace("n1.a / n1.b", "x")},
            "may use only",
        ),
        ({"test": f"1 / (n1.a * n1.b - 18)\n{MARK}"}, "ZeroDivisionError.*\n.*a = 3, b = 6"),
        ({"model": "h1 = n1.a / n1.b + 0 / (n1.a - 2)"}, "model answers fail: ZeroDivisionError"),
        ({"test": 'sheet.mark("h1", 1, 1, points=2)'}, "a blank earns marks"),
        ({"test": MARK.replace("points", '[(9, "No.", 3)], points')}, "from 0 to 1"),
        ({"test": MARK.replace("2)", "n1.a)")}, "the marks are 'n1.a'"),
        ({"begin": "## BEGIN HIDDEN TESTS"}, "cell 6.*should be '### BEGIN HIDDEN TESTS'"),
        ({"begin": "### Begin hidden test"}, "should be '### BEGIN HIDDEN TESTS'"),
        ({"begin": ""}, "has no '### BEGIN HIDDEN TESTS'"),
        ({"begin": f"{MARK}\n### BEGIN HIDDEN TESTS", "test": ""}, "would show students"),
        ({"model": "### BEGIN SOLUTION"}, "has no '### END SOLUTION'"),
        (
            {
                "numbers": f"{NUMBERS}\nx = n1.a / n1.b",
                "model": "### END SOLUTION\nh1 = x\n### BEGIN SOLUTION",
            },
            "copy earns marks",
        ),
        ({"test": 'sheet.mark("h1", h1, h1, points=2)'}, "even -97531.2468 earns"),
        ({"test": f'sheet.form(h1, "vector")\n{MARK}'}, "would not take the model answer"),
        ({"numbers": f"# solution\n{NUMBERS}"}, "cell 4 would be handed out"),
        ({"test": "sheet.mark(("}, "is not Python"),
    ],
)
def test_a_broken_problem_is_refused(tmp_path, changes, cause):
    with pytest.raises(ModelError, match=cause):
        proof.prove(solution_notebook.assignment(own_set(tmp_path, **changes)), tmp_path)


def test_nothing_is_written_for_a_broken_set(tmp_path, capsys):
    assert main(["release", str(own_set(tmp_path, model="h1 = 0.2"))]) == 1
    assert "was not released" in capsys.readouterr().err and not (tmp_path / "exercises").exists()


@pytest.mark.sweep
def test_working_earns_credit_for_what_follows_from_a_slip(tmp_path):
    model = 'h1 = f"{n1.a} pi0 = 5 pi1\\npi0 + pi1 = 1\\npi = (5, {n1.a})/{n1.a + 5}"'
    test = (
        "worked = sj.explain(sj.CTMC({(0, 1): n1.a, (1, 0): 5})).steady_state()\n"
        'sheet.mark("h1", h1, worked, points=2, working=True)'
    )
    path = own_set(tmp_path, model=model, test=test, form="working")
    assert main(["release", str(path)]) == 0
    answers = {
        "right": model,
        "slip": 'h1 = f"5 pi0 = {n1.a} pi1\\npi0 + pi1 = 1\\npi = ({n1.a}, 5)/{n1.a + 5}"',
        "odd": 'h1 = "up + down = 1"',
    }
    books = {name: nbformat.read(tmp_path / "exercises/mine/mine.ipynb", 4) for name in answers}
    for name, book in books.items():
        starting(book, "STUDENT_ID =").source = f'STUDENT_ID = "{name}"'
        starting(book, "h1 = ...").source = answers[name]
    rows = grade(save(tmp_path / "in", books), tmp_path / "out", name=str(path))
    assert [rows[name]["h1"] for name in answers] == ["2", "1.5", "0"]
    assert ["could not be read" in rows[name]["status"] for name in answers] == [False, False, True]
    assert any(
        "state that it enters" in p.read_text("utf-8") for p in tmp_path.glob("out/*/*.html")
    )


def test_a_key_takes_no_solution_from_the_homework():
    cells = [
        new_code_cell('sheet.check("solved", answer)'),
        new_markdown_cell("**Solution.** For practice."),
        new_code_cell('sheet.check("unsolved", answer)'),
        new_code_cell(NUMBERS),
        new_markdown_cell("**Solution.** For marks."),
    ]
    assert practice_solutions(new_notebook(cells=cells)) == {"solved": cells[1].source}


def test_too_many_combinations_are_sampled(tmp_path, monkeypatch):
    monkeypatch.setattr(proof, "MAX_COMBINATIONS", 50)
    path = own_set(tmp_path, numbers=NUMBERS.replace("[5, 6, 7]", "range(1, 1001)"))
    assert (
        "h1: a sample of 50 of the 4,000"
        in proof.prove(solution_notebook.assignment(path), tmp_path).text
    )


@pytest.mark.sweep
@pytest.mark.parametrize(
    "right, wrong, test",
    [
        (
            "def h1(x):\n return x * n1.a",
            "h1 = abs",
            "h1(n1.b) if callable(h1) else ..., n1.a * n1.b",
        ),
        ("h1 = sj.Queue(n1.a, 9)", "h1 = sj.Queue(8, 9)", "h1.L, n1.a / (9 - n1.a)"),
    ],
)
def test_a_test_may_call_its_answer_or_take_it_apart(tmp_path, capsys, right, wrong, test):
    path = own_set(tmp_path, model=right, test=f'sheet.mark("h1", {test}, points=3/2)')
    assert main(["release", str(path)]) == 0
    assert "h1: all 12.\nCheck h1: its text says 2 marks" in capsys.readouterr().out
    books = {}
    for name, code in {
        "right": right,
        "wrong": wrong,
        "blank": "",
        "odd": "h1 = lambda: 0",
    }.items():
        books[name] = nbformat.read(tmp_path / "exercises" / "mine" / path.name, 4)
        starting(books[name], "STUDENT_ID").source = f"STUDENT_ID = 's-{name}'"
        starting(books[name], "h1 =").source = code
    rows = grade(save(tmp_path / "in", books), tmp_path / "out", name=str(path))
    assert [rows[name]["h1"] for name in ("right", "wrong", "blank")] == ["1.5", "0", "0"]
    assert rows["odd"]["h1"] != "1.5" and str(path) in capsys.readouterr().out


def test_the_bundled_set_does_not_pass_for_the_instructors_own(tmp_path, monkeypatch, capsys):
    book = nbformat.read(ROOT / "solutions" / SET / f"{SET}.ipynb", 4)
    extra = 'sheet.form(h4, "number")\n### BEGIN HIDDEN TESTS\nsheet.mark("h4", h4, 1, points=1)'
    book.cells.append(new_code_cell(extra + "\n### END HIDDEN TESTS"))
    handed_in = answered("a")
    metadata = {"nbgrader": {"grade_id": "h4"}}
    handed_in.cells.append(new_code_cell('h4 = 1\nsheet.form(h4, "number")', metadata=metadata))
    save(tmp_path, {f"course/solutions/{SET}/{SET}": book, "in/a": handed_in})
    monkeypatch.chdir(tmp_path / "course")
    assert grade(tmp_path / "in", tmp_path / "out", name="5")["a"]["score"] == "7"
    assert "comes with Sojourn" not in capsys.readouterr().out
    monkeypatch.chdir(tmp_path)
    assert main(["grade", "5", "in", "--out", "out"]) == 1
    assert "lacks its question h4" in capsys.readouterr().err
    assert "question h4" in grade(tmp_path / "in", tmp_path / "new", name="5")["a"]["status"]
    assert "comes with Sojourn" in capsys.readouterr().out


@pytest.mark.sweep
@pytest.mark.skipif(os.name == "nt", reason="Gradescope's scripts are for bash")
def test_the_gradescope_autograder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "solutions" / SET, tmp_path / "solutions" / SET)
    monkeypatch.chdir(tmp_path)
    assert main(["release", "5", "--gradescope"]) == 0
    top = tmp_path / "autograder"
    with zipfile.ZipFile(f"{SET}-autograder.zip") as archive:
        archive.extractall(top / "source")
        assert all(
            archive.getinfo(n).external_attr >> 16 & 1 for n in ("setup.sh", "run_autograder")
        )
    subprocess.run(["bash", "-n", top / "source" / "setup.sh"], check=True)
    Path(shutil.copy(top / "source" / "run_autograder", top)).chmod(0o755)
    users = [{"email": "ada@example.edu", "sid": "42"}]
    (top / "submission_metadata.json").write_text(json.dumps({"users": users}))
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")

    def results(files):
        shutil.rmtree(top / "submission", ignore_errors=True)
        save(top / "submission", files)
        subprocess.run([top / "run_autograder"], cwd=top, check=True)
        found = json.loads((top / "results" / "results.json").read_text())
        return [(t["name"], t["score"], t["max_score"]) for t in found["tests"]], json.dumps(found)

    files = {"x/hw": answered("ada", h2=f"h2 = {h2_for('')}"), "other": blank("01_weather")}
    scores, said = results(files)
    assert scores == [("h1", 3, 3), ("h2", 0, 3)]
    assert "right for the sample numbers" in said and "mismatch" not in said
    assert "mismatch" in results({"hw": answered("bob")})[1]
    scores, said = results({"hw.pdf": b"%PDF"})
    assert scores == [("h1", 0, 3), ("h2", 0, 3)] and "it is a PDF" in said
