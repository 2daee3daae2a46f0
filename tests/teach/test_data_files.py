"""A set's data goes wherever its notebook does, and its private files go nowhere near students."""

import json
import shutil
import zipfile

import pytest
from tests.classroom import grade, own_answer, own_set, save

from sojourn_teach.command import main
from sojourn_teach.sets import gradescope, solution_notebook
from sojourn_teach.sets.assignment import data_of
from sojourn_tutor.exercises import course

MODEL = """import helpers
h1 = helpers.read(f"data/days/day {n1.a}.csv") * helpers.read("rate.txt")"""
TEST = 'sheet.mark("h1", h1, n1.a * float(open("data/truth.txt").read()), points=2)'
PUBLIC = {f"data/days/day {k}.csv": str(k).encode() for k in range(1, 5)} | {
    "rate.txt": b"7",
    "helpers.py": b"def read(name): return float(open(name).read())",
}
PRIVATE = {"data/truth.txt": b"7", "notes.txt": b"", "old/rate.txt": b"", "data/draft.ipynb": b""}


def files_in(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    base = tmp_path_factory.mktemp("data")
    path = own_set(base, model=MODEL, test=TEST)
    save(path.parent, PUBLIC | PRIVATE | {"data/.DS_Store": b""})
    assert main(["release", str(path)]) == 0
    return base


@pytest.mark.parametrize(
    "model, test, public, private",
    [
        ("open('a.csv')", "", {"a.csv"}, set()),
        ("open('a.csv')", "open('truth.csv')", {"a.csv"}, {"truth.csv"}),
        (
            "open('log_' + str(n1.a) + '.csv')",
            "open('log_2.csv')",
            {"log_1.csv", "log_2.csv"},
            set(),
        ),
        ("glob('*.dat')", "open('truth.dat')", {"b.dat"}, {"truth.dat"}),
        ("os.listdir('données')", "", {"données/é/x.bin"}, set()),
        ("", "Path('données', 'é', 'x.bin')", set(), {"données/é/x.bin"}),
        ("", "", set(), set()),
    ],
)
def test_a_file_counts_if_the_cells_lead_to_it(tmp_path, model, test, public, private):
    path = own_set(tmp_path, model=model, test=f"{test}\nsheet.mark('h1', h1, 1, points=2)")
    names = ["a.csv", "log_1.csv", "log_2.csv", "truth.csv", "données/é/x.bin", "marks/marks.csv"]
    names += ["mine.py", "mine.csv", "h1.py", "h1.csv", "h1/answers.txt", "mine.html"]
    names += ["b.dat", "truth.dat"]
    data = data_of(solution_notebook.assignment(path), save(path.parent, dict.fromkeys(names, b"")))
    assert (set(data.public), set(data.private)) == (public, private)


@pytest.mark.slow
def test_students_get_the_data_and_nothing_private(released, tmp_path, monkeypatch):
    assert files_in(released / "exercises" / "mine") == {*PUBLIC, "mine.ipynb", "mine.key"}
    monkeypatch.setattr(course, "ROOT", released)
    assert main(["init", str(tmp_path)]) == 0
    assert files_in(tmp_path / "exercises") == files_in(released / "exercises")
    assert main(["init", str(tmp_path), "--solutions"]) == 0
    assert files_in(tmp_path / "solutions" / "mine") == {*PUBLIC, *PRIVATE, "mine.ipynb"}


@pytest.mark.slow
@pytest.mark.parametrize("is_confined", [True, False])
def test_each_notebook_has_its_own_copy(released, tmp_path, monkeypatch, is_confined):
    if not is_confined:
        monkeypatch.setattr(shutil, "which", lambda _: None)
    answers = {
        "a": f"{MODEL}\nopen('rate.txt', 'w').write('0')",
        "b": "h1 = n1.a * float(open('data/truth.txt').read())",
        "c": MODEL,
    }
    books = {name: own_answer(released, name, code) for name, code in answers.items()}
    rows = grade(save(tmp_path / "in", books), tmp_path / "out", name=f"{released}/solutions/mine")
    assert [rows[name]["h1"] for name in answers] == ["2", "0", "2"] and rows["a"]["status"] == "ok"


@pytest.mark.slow
@pytest.mark.parametrize("changed", ["rate.txt", "data/truth.txt"])
def test_changed_data_is_marked_again(released, tmp_path, changed):
    home = shutil.copytree(released / "solutions" / "mine", tmp_path / "mine")
    given = save(tmp_path / "in", {"a": own_answer(released, "a", MODEL)})
    assert grade(given, tmp_path / "out", name=str(home))["a"]["h1"] == "2"
    (home / changed).write_text("8")
    assert grade(given, tmp_path / "out", name=str(home))["a"]["h1"] == "0"


@pytest.mark.slow
def test_gradescope_gets_what_the_cells_use(released, tmp_path):
    gradescope.write_autograder(released / "solutions/mine/mine.ipynb", tmp_path / "grader.zip")
    with zipfile.ZipFile(tmp_path / "grader.zip") as archive:
        archive.extractall(tmp_path / "source")
    assert files_in(tmp_path / "source" / "solution") == {*PUBLIC, "data/truth.txt", "mine.ipynb"}
    save(tmp_path / "submission", {"hw": own_answer(released, "a", MODEL)})
    found = gradescope.results(tmp_path)
    assert [test["score"] for test in found["tests"]] == [2], json.dumps(found)


@pytest.mark.slow
def test_a_file_that_students_would_lack_stops_the_release(tmp_path, capsys):
    path = own_set(tmp_path, model="h1 = n1.a / n1.b * float(open('../one.txt').read())")
    (tmp_path / "solutions" / "one.txt").write_text("1")
    assert main(["release", str(path)]) == 1 and not (tmp_path / "exercises").exists()
    assert "FileNotFoundError" in capsys.readouterr().err
