"""Programs written for each release still run, and what it stored still opens.

Everything in a folder of released/ was written by that release, and is never edited.
"""

import doctest
import json
import shutil
from fractions import Fraction
from pathlib import Path

import nbformat
import pytest
from tests.classroom import grade, rows_of
from tests.interface import interface

import sojourn as sj
from sojourn_teach.command import main
from sojourn_tutor.exercises import course

RELEASED = Path(__file__).parents[1] / "released"
# What each release said of its answered notebook: its verdicts, its one diagnosis, the student's
# numbers, and the marks.
SAID = {
    "30eb719": (
        [True, True, False, *[True] * 4],
        "You divided by λ.",
        {"n1": {"gap": 48, "charge": 24, "spaces": 3}, "n2": {"calls": 5, "idle": 40, "busy": 18}},
        {"h1": "3", "h2": "1.5", "written_1": "1.5", "total": "6"},
    ),
    "9c7f711": (
        [True, False, *[True] * 29],
        "That is the tail of the wait.",
        {"n2": {"gap": 11, "mean": 8, "sd": 13}},
        {"h1": "3", "h2": "3", "h3": "2.5", "written_1": "1.5", "total": "10", "tutor group": "B"},
    ),
}


@pytest.fixture(params=sorted(RELEASED.iterdir()), ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture
def stored(release, tmp_path):
    return shutil.copytree(release, tmp_path / "stored")


@pytest.fixture
def answered(release):
    """The path of the answered notebook, within the copy of the course."""
    (notebook,) = release.glob("course/exercises/*/*.ipynb")
    return notebook.relative_to(release / "course")


def still_callable(then, now):
    """Whether every call that fitted the old arguments means the same to the new ones."""
    if then is None or now is None:
        return then is now
    old, new = ([a for a in taken if a.startswith("POSITIONAL")] for taken in (then, now))
    added = [a for a in now if a not in then]
    return (
        new[: len(old)] == old
        and set(then) <= set(now)
        and all("=" in a or a.startswith("VAR_") for a in added)
    )


def test_every_name_argument_and_flag_is_still_there(release):
    then, now = json.loads((release / "interface.json").read_text("utf-8")), interface()
    assert then.keys() - now.keys() == set()
    for name in then.keys() & {"explain(chain).steady_state", "explain(queue).steady_state"}:
        # With no method, the answer is the same but the route suits the model.
        then[name] = [argument.replace("method='cuts'", "method=None") for argument in then[name]]
    assert {name: now[name] for name in then if not still_callable(then[name], now[name])} == {}


@pytest.mark.parametrize(
    "now, fits",
    [
        (["POSITIONAL a", "POSITIONAL b=1", "POSITIONAL c=2", "KEYWORD_ONLY d=3"], True),
        (["POSITIONAL a"], False),
        (["POSITIONAL a", "POSITIONAL b=2"], False),
        (["POSITIONAL a", "POSITIONAL c=2", "POSITIONAL b=1"], False),
        (["POSITIONAL a", "POSITIONAL b=1", "KEYWORD_ONLY d"], False),
        (None, False),
    ],
)
def test_a_break_would_be_noticed(now, fits):
    assert still_callable(["POSITIONAL a", "POSITIONAL b=1"], now) == fits


def test_the_examples_in_its_manual_give_the_same(release):
    result = doctest.testfile(str(release / "examples.txt"), False, encoding="utf-8")
    assert result.attempted > 40 and not result.failed


def test_the_problems_in_its_manual_earn_the_same():
    names = {"earned": 0}
    cells = (RELEASED / "9c7f711" / "homework.txt").read_text("utf-8")
    exec(cells.replace("sheet.mark(", "earned += sheet.mark("), names)
    assert names["sheet"].check("kettle", names["answer"]).correct
    assert "λ_eff" in names["sheet"].check("shop", 60 * names["shop"].L / 2).message
    assert names["earned"] == 2 + 4


def test_saved_chains(release):
    office, in_symbols, weather = (
        sj.read_chain(release / "chains" / f"{name}.json")
        for name in ("office", "in_symbols", "weather")
    )
    assert office.steady_state(exact=True)[4] == Fraction(16, 211)
    assert "0 to 1: λ = 2" in sj.draw(office).alt
    assert in_symbols.at(lam=1, mu=0.5).arrows == {((0, 1), "é"): 1, ("é", (0, 1)): Fraction(4, 3)}
    assert isinstance(weather, sj.DTMC) and weather.arrows["wet", "dry"] == Fraction(1, 3)
    assert weather.steady_state(exact=True)["dry"] == Fraction(10, 13)


def test_an_answered_notebook_runs_with_its_key_and_its_numbers(
    release, stored, answered, monkeypatch
):
    monkeypatch.chdir((stored / "course" / answered).parent)
    monkeypatch.setattr(course, "ROOT", stored / "nowhere")  # so that only the old key is found
    names, verdicts = {}, []
    for cell in nbformat.read(answered.name, 4).cells:
        if cell.cell_type == "code":
            *lines, last = cell.source.splitlines()
            if last.startswith(("sheet.check(", "sheet.form(")):
                exec("\n".join(lines), names)
                verdicts.append(eval(last, names))
            else:
                exec(cell.source, names)
    were_right, diagnosis, numbers, _ = SAID[release.name]
    assert [verdict.correct for verdict in verdicts] == were_right
    assert verdicts[were_right.index(False)].message.startswith(diagnosis)
    for question, chosen in numbers.items():
        assert chosen.items() <= vars(names[question]).items()


@pytest.mark.parametrize("afresh", [False, True], ids=["resumed", "marked afresh"])
def test_a_marks_folder_keeps_its_marks(release, stored, answered, afresh):
    for result in (stored / "marks").glob(".cache/*.json") if afresh else ():
        if result.name != "gradebook.json":
            result.unlink()
    row = grade(stored / "course" / answered, stored / "marks", name=answered.stem)[answered.stem]
    assert SAID[release.name][-1].items() <= row.items()
    for name in ("marks.csv", "written.csv"):
        (then,), (now,) = (rows_of(folder / "marks" / name) for folder in (release, stored))
        assert then.items() <= now.items()
    (feedback,) = (stored / "marks" / "feedback").iterdir()
    assert "Say who is left out." in feedback.read_text("utf-8")


def test_a_copy_of_the_course_is_upgraded_around_the_students_work(
    release, stored, answered, monkeypatch
):
    later, key = stored / "later", answered.with_suffix(".key")
    (later / key).parent.mkdir(parents=True)
    for name in (answered, key):
        (later / name).write_text("a later release")
    monkeypatch.setattr(course, "ROOT", later)
    assert main(["init", str(stored / "course")]) == 0
    assert (stored / "course" / key).read_text() == "a later release"
    assert (stored / "course" / answered).read_bytes() == (
        release / "course" / answered
    ).read_bytes()
