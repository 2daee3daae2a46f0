"""Programs written for release 30eb719 still run, and what it stored still opens.

Everything in released/30eb719 was written by that release, and is never edited.
"""

import doctest
import json
import shutil
from fractions import Fraction
from pathlib import Path

import nbformat
import pytest
from tests.classroom import SET, grade, rows_of
from tests.interface import interface

import sojourn as sj
from sojourn import course
from sojourn.__main__ import main

RELEASE = Path(__file__).parent / "released" / "30eb719"
ANSWERED = Path("exercises", SET, f"{SET}.ipynb")
FILE = ANSWERED.stem


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(RELEASE, tmp_path / "stored")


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


def test_every_name_argument_and_flag_is_still_there():
    then, now = json.loads((RELEASE / "interface.json").read_text("utf-8")), interface()
    assert then.keys() - now.keys() == set()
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


def test_the_examples_in_its_manual_give_the_same():
    result = doctest.testfile(str(RELEASE / "examples.txt"), False, encoding="utf-8")
    assert result.attempted > 40 and not result.failed


def test_saved_chains():
    office, in_symbols, weather = (
        sj.read_chain(RELEASE / "chains" / f"{name}.json")
        for name in ("office", "in_symbols", "weather")
    )
    assert office.steady_state(exact=True)[4] == Fraction(16, 211)
    assert "0 to 1: λ = 2" in sj.draw(office).alt
    assert in_symbols.at(lam=1, mu=0.5).arrows == {((0, 1), "é"): 1, ("é", (0, 1)): Fraction(4, 3)}
    assert isinstance(weather, sj.DTMC) and weather.arrows["wet", "dry"] == Fraction(1, 3)
    assert weather.steady_state(exact=True)["dry"] == Fraction(10, 13)


def test_an_answered_notebook_runs_with_its_key_and_its_numbers(stored, monkeypatch):
    monkeypatch.chdir((stored / "course" / ANSWERED).parent)
    monkeypatch.setattr(course, "ROOT", stored / "nowhere")  # so that only the old key is found
    names, verdicts = {}, []
    for cell in nbformat.read(ANSWERED.name, 4).cells:
        if cell.cell_type == "code":
            *lines, last = cell.source.splitlines()
            if last.startswith(("sheet.check(", "sheet.form(")):
                exec("\n".join(lines), names)
                verdicts.append(eval(last, names))
            else:
                exec(cell.source, names)
    assert [verdict.correct for verdict in verdicts] == [True, True, False, *[True] * 4]
    assert verdicts[2].message.startswith("You divided by λ.")
    n1, n2 = names["n1"], names["n2"]
    assert (n1.gap, n1.charge, n1.spaces, n2.calls, n2.idle, n2.busy) == (48, 24, 3, 5, 40, 18)


@pytest.mark.parametrize("afresh", [False, True], ids=["resumed", "marked afresh"])
def test_a_marks_folder_keeps_its_marks(stored, afresh):
    for result in (stored / "marks").glob(".cache/*.json") if afresh else ():
        if result.name != "gradebook.json":
            result.unlink()
    row = grade(stored / "course" / ANSWERED, stored / "marks")[FILE]
    assert (row["h1"], row["h2"], row["written_1"], row["total"]) == ("3", "1.5", "1.5", "6")
    for name in ("marks.csv", "written.csv"):
        (then,), (now,) = (rows_of(folder / "marks" / name) for folder in (RELEASE, stored))
        assert then.items() <= now.items()
    (feedback,) = (stored / "marks" / "feedback").iterdir()
    assert "Say who is left out." in feedback.read_text("utf-8")


def test_a_copy_of_the_course_is_upgraded_around_the_students_work(stored, monkeypatch):
    later, key = stored / "later", ANSWERED.with_suffix(".key")
    (later / key).parent.mkdir(parents=True)
    for name in (ANSWERED, key):
        (later / name).write_text("a later release")
    monkeypatch.setattr(course, "ROOT", later)
    assert main(["init", str(stored / "course")]) == 0
    assert (stored / "course" / key).read_text() == "a later release"
    assert (stored / "course" / ANSWERED).read_bytes() == (
        RELEASE / "course" / ANSWERED
    ).read_bytes()
