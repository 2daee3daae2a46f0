"""Nothing that the instructor typed is lost."""

import os
import random
import shutil
from pathlib import Path

import pytest
from tests.classroom import (
    SET,
    answered,
    grade,
    rows_of,
    save,
    saying,
    starting,
    type_in,
    write_rows,
)

from sojourn_teach.command import main
from sojourn_teach.platforms.spreadsheets import escape_formula, is_same_cell, unescape_formula
from sojourn_teach.running import sandbox

pytestmark = pytest.mark.slow

RELEASE = Path(__file__).parents[1] / "released" / "30eb719"
NAMES = ["ada", "007", "王 伟", "李 明"]


class Marking:
    def __init__(self, base, capsys):
        self.given, self.out, self.capsys = base / "in", base / "out", capsys
        self.marks, self.written = self.out / "marks.csv", self.out / "written.csv"

    def run(self, *flags):
        rows = grade(self.given, self.out, *flags)
        self.said = self.capsys.readouterr().out
        return rows

    def refusal(self, *flags):
        before = {path: path.read_bytes() for path in self.out.rglob("*") if path.is_file()}
        assert main(["grade", SET, str(self.given), "--out", str(self.out), *flags]) == 1
        assert {p: p.read_bytes() for p in self.out.rglob("*") if p.is_file()} == before
        return self.capsys.readouterr().err


@pytest.fixture(scope="module", autouse=True)
def no_trial_of_bubblewrap():
    """It takes most of the time of a run that has nothing new to mark."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sandbox, "_strictest", lambda bare, *_: bare)
        yield


@pytest.fixture(scope="module")
def first_run(tmp_path_factory, no_trial_of_bubblewrap):
    base = tmp_path_factory.mktemp("first")
    books = {
        name: saying(answered(name, h1=""), f"λ is lost, says {k}.") for k, name in enumerate(NAMES)
    }
    grade(save(base / "in", books | {"broken.ipynb": b"{"}), base / "out")
    return base


@pytest.fixture
def class_(first_run, tmp_path, capsys):
    return Marking(shutil.copytree(first_run, tmp_path / "class"), capsys)


def test_overrides_hand_marks_and_added_columns_stay(class_):
    rows = type_in(
        class_.marks,
        {
            "ada": {"h1": "2,5", "Late penalty": "-1"},
            "007": {"student": "bond", "Notes": "=see me"},
            "broken.ipynb": {"student": "bo", "h1": "1", "h2": "0", "written_1": "2"},
        },
    )
    write_rows(class_.marks, [*rows, {"student": "on paper", "h2": "3"}], delimiter=";")
    type_in(class_.written, {"ada": {"mark": "1", "Second marker": "agreed"}})
    for _ in range(2):
        rows = class_.run()
        assert [rows["ada"][c] for c in ("h1", "score", "total", "Late penalty")] == [
            "2.5",
            "5.5",
            "6.5",
            "-1",
        ]
        assert rows["ada"]["status"] == "override: h1 is 2.5, not 0"
        assert (rows["007"]["student"], rows["007"]["Notes"]) == ("bond", "'=see me")
        assert (rows["broken"]["student"], rows["broken"]["total"]) == ("bo", "3")
        assert rows["(no file) on paper"]["total"] == "3"
        assert [
            row["Second marker"] for row in rows_of(class_.written) if row["student"] == "ada"
        ] == ["agreed"]
        assert "Take note" not in class_.said
    assert "set by your instructor" in next(class_.out.glob("feedback/ada_*")).read_text("utf-8")
    assert len(list(class_.out.glob("feedback/*"))) == len(rows)


@pytest.mark.parametrize("undoing", ["0", "clear"])
def test_an_override_is_not_erased_by_a_blank_but_can_be_undone(class_, undoing):
    for typed, kept in [("3", "3"), ("", "3"), ("1", "1"), ("3", "3"), (undoing, "0")]:
        type_in(class_.marks, {"ada": {"h1": typed}})
        row = class_.run()["ada"]
        assert row["h1"] == kept and (row["status"] == "ok") == (kept == "0")
        assert ("A blank erases nothing" in class_.said) == (typed == "")


def test_what_cannot_be_kept_is_reported_and_backed_up(class_):
    type_in(
        class_.marks, {"ada": {"total": "5", "status": "seen"}, "007": {"h1": "1", "total": "4"}}
    )
    (class_.out / "marks.ods").touch()
    typed = class_.marks.read_bytes()
    assert class_.run()["ada"]["total"] == "3"
    for told in (class_.said, (class_.out / "report.html").read_text("utf-8")):
        assert "total for ada.ipynb was changed to 5" in told and "seen" in told
        assert "total for 007" not in told and "marks.ods was not read" in told
    assert [path.read_bytes() for path in class_.out.glob("backups/*/marks.csv")] == [typed]


def test_an_older_copy_that_is_saved_later_undoes_nothing(class_):
    old_marks, old_written = rows_of(class_.marks), rows_of(class_.written)
    type_in(class_.marks, {"ada": {"written_1": "2", "h1": "3", "Late": "1"}})
    class_.run()
    type_in(class_.written, {"007": {"mark": "1"}}, old_written)
    type_in(class_.marks, {"007": {"h2": "2"}}, old_marks)
    rows = class_.run()
    assert (rows["ada"]["total"], rows["ada"]["Late"], rows["007"]["total"]) == ("8", "1", "3")
    assert "h1 for ada.ipynb stays 3, because 0 is from an older copy" in class_.said
    type_in(class_.written, {"ada": {"mark": "1.5"}}, old_written)
    assert "'1.5' in written.csv, but that is an older copy, and '2'" in class_.refusal()
    type_in(class_.marks, {"ada": {"written_1": "1.5"}})
    assert class_.run()["ada"]["written_1"] == "1.5"


@pytest.mark.parametrize("others", [{}, {"007": {"mark": "1"}}])
def test_a_second_markers_copy_does_not_overwrite_the_first(class_, others):
    blank = rows_of(class_.written)
    type_in(class_.written, {"ada": {"mark": "2"}} | others)
    class_.run()
    type_in(class_.written, {"ada": {"mark": "0"}}, blank)
    assert "'0' in written.csv, but that is an older copy, and '2'" in class_.refusal()


def test_a_mark_typed_beside_old_words_is_not_for_the_new(class_):
    still_open = rows_of(class_.written)
    save(class_.given, {"ada": saying(answered("ada", h1=""), "Other words.")})
    class_.run()
    type_in(class_.written, {"ada": {"mark": "2"}}, still_open)
    assert "written_1 has changed since" in class_.run()["ada"]["status"]
    assert "Take note" not in class_.said


def test_a_sheet_that_was_opened_in_the_wrong_encoding(class_):
    type_in(class_.written, {"王 伟": {"mark": "2"}})
    class_.written.write_bytes(class_.written.read_bytes().decode("latin_1").encode())
    assert "--encoding" in class_.refusal()
    class_.written.write_bytes(class_.written.read_bytes().decode().encode("latin_1"))  # as advised
    assert class_.run()["王 伟"]["written_1"] == "2" and "Take note" not in class_.said


def test_an_older_automatic_mark_is_not_taken_for_an_override(class_):
    old = rows_of(class_.marks)
    save(class_.given, {"ada": saying(answered("ada"), "λ is lost, says 0.")})
    class_.run()
    type_in(class_.marks, {"ada": {"written_1": "1"}}, old)
    row = class_.run()["ada"]
    assert (row["h1"], row["total"], row["status"]) == ("3", "7", "ok")


def test_no_students_text_makes_the_sheets_unreadable(class_):
    odd = answered("", h1="raise Exception('\\0\\r\"' * 99)")
    starting(odd, "STUDENT_ID").source = "STUDENT_ID = '\0=\";\t'"
    save(class_.given, {"!": saying(odd, '\0\r"sep=;\ufeff\x1a\u2028' + "long " * 50_000)})
    class_.run()
    type_in(class_.written, {"!.ipynb": {"mark": "1"}})
    assert class_.run()["!"]["written_1"] == "1"
    assert "override" not in class_.said and "Take note" not in class_.said


def test_a_conflict_or_a_bad_mark_stops_the_run(class_):
    type_in(class_.written, {"ada": {"mark": "1"}})
    type_in(class_.marks, {"ada": {"written_1": "2"}})
    assert "'1' in written.csv, but '2' in marks.csv" in class_.refusal()
    for bad in ("30", "-1", "nan", "good"):
        type_in(class_.marks, {"ada": {"written_1": "", "h1": bad}})
        assert f"h1 for ada.ipynb is {bad!r}" in class_.refusal()


@pytest.mark.sampled
@pytest.mark.parametrize("sheet, column", [("written", "mark"), ("marks", "written_1")])
@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_sheet_that_stays_open_can_be_saved_again_and_again(class_, sheet, column, kind):
    path = class_.out / f"{sheet}.{kind}"
    rows = type_in(path, {"007": {column: "1"}})
    for mark in ("1", "2", "1", "0"):
        rows = type_in(path, {"王 伟": {column: mark}}, rows)
        assert class_.run()["王 伟"]["written_1"] == class_.run()["王 伟"]["written_1"] == mark
        assert "override" not in class_.said and "Take note" not in class_.said
    type_in(class_.written, {"王 伟": {"mark": "2"}})
    assert class_.run()["王 伟"]["written_1"] == "2"
    type_in(path, {"ada": {column: "1"}}, rows)
    assert [class_.run()[name]["written_1"] for name in ("王 伟", "ada")] == ["2", "1"]


@pytest.mark.parametrize("encoding", ["gbk", "utf-16", "utf-16-le"])
@pytest.mark.parametrize("sheet, column", [("written", "mark"), ("marks", "written_1")])
def test_other_encodings_strand_nothing(class_, encoding, sheet, column):
    changes = {"王 伟": {column: "1"}, "李 明": {column: "2"}, "007": {"student": "7"}}
    type_in(class_.out / f"{sheet}.csv", changes, encoding=encoding, delimiter="\t")
    if encoding != "utf-16":  # which says what it is
        assert "--encoding" in class_.refusal()
        assert "--encoding" in class_.refusal("--encoding", "cp1251")
    for _ in range(2):  # the second time, the sheets are UTF-8 again
        rows = class_.run("--encoding", encoding)
        assert [(rows[n]["student"], rows[n]["written_1"]) for n in NAMES] == list(
            zip(NAMES, ["", "", "1", "2"], strict=True)
        )
        assert len(rows) == 5 and "override" not in class_.said and "Take note" not in class_.said


def test_names_that_a_code_page_makes_alike_are_never_guessed(class_):
    marks = {"王 伟": "1", "李 明": "2"}
    type_in(class_.marks, {n: {"written_1": marks[n]} for n in marks}, encoding="cp1252")
    assert "could be" in class_.refusal()
    class_.marks.unlink()
    # Here their answers tell them apart, in whatever order they stand.
    rows = rows_of(class_.written)[::-1]
    type_in(class_.written, {n: {"mark": marks[n]} for n in marks}, rows, encoding="cp1252")
    rows = class_.run()
    assert {name: rows[name]["written_1"] for name in marks} == marks and len(rows) == 5


def test_a_comment_in_a_code_page_is_never_garbled(class_):
    def comment():
        return next(r["comment"] for r in rows_of(class_.written) if r["student"] == "ada")

    type_in(class_.written, {"ada": {"comment": "Très bien, λ"}})
    class_.run()
    type_in(class_.written, {"ada": {"mark": "2"}}, encoding="cp1252")
    assert class_.run()["ada"]["written_1"] == "2" and comment() == "Très bien, λ"
    assert "give --encoding" in class_.said
    type_in(class_.written, {"ada": {"comment": "Größe – it’s naïve"}}, encoding="cp1252")
    class_.run()
    assert comment() == "Größe – it’s naïve"
    type_in(class_.written, {"ada": {"comment": "Хорошо"}}, encoding="cp1251")
    assert "--encoding" in class_.refusal()
    class_.run("--encoding", "cp1251")
    assert comment() == "Хорошо"


@pytest.mark.parametrize(
    "release", sorted(RELEASE.parent.glob("*/marks")), ids=lambda p: p.parts[-2]
)
def test_a_released_folder_in_another_code_page_opens_whole_or_stops(release, tmp_path, capsys):
    class_ = Marking(tmp_path, capsys)
    shutil.copytree(release, class_.out)
    (notebook,) = release.parent.glob("course/exercises/*/*.ipynb")
    for sheet in (class_.marks, class_.written):
        write_rows(sheet, rows_of(sheet), encoding="mac_roman")
    command = ["grade", notebook.stem, str(notebook), "--out", str(class_.out)]
    saved = class_.marks.read_bytes()
    assert main(command) == 1 and "--encoding" in capsys.readouterr().err
    assert class_.marks.read_bytes() == saved
    assert main([*command, "--encoding", "mac_roman"]) == 0
    for sheet in (class_.marks, class_.written):
        (then,), (now,) = rows_of(release / sheet.name), rows_of(sheet)
        assert then.items() <= now.items()


def test_written_marks_follow_the_student_and_the_text(class_):
    type_in(
        class_.written,
        {name: {"mark": mark, "comment": name} for name, mark in zip(NAMES, "0121", strict=True)},
    )
    class_.run()
    ada, bond = class_.given / "ada.ipynb", class_.given / "007.ipynb"
    swapped = {"007.ipynb": ada.read_bytes(), "ada.ipynb": bond.read_bytes()}
    (class_.given / "王 伟.ipynb").unlink()
    (class_.given / "李 明.ipynb").unlink()
    save(class_.given, swapped | {"again": saying(answered("王 伟", h1=""), "Other words.")})
    rows = class_.run()
    assert [(rows[f]["student"], rows[f]["written_1"]) for f in ("007", "ada")] == [
        ("ada", "0"),
        ("007", "1"),
    ]
    assert rows["again"]["written_1"] == "2" and "has changed since" in rows["again"]["status"]
    assert [rows["李 明"][column] for column in ("written_1", "total", "status")] == [
        "1",
        "4",
        "ok",
    ]
    type_in(class_.written, {"王 伟": {"mark": "keep"}})
    row = class_.run()["again"]
    assert row["written_1"] == "2" and "王 伟" not in rows
    assert row["status"] == "it counts in place of 王 伟.ipynb, which had the same ID"
    assert all(row["comment"] == row["student"] for row in rows_of(class_.written))


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(3))
def test_weeks_of_typing_in_fresh_and_stale_sheets(class_, seed):
    """Each mark is the last one typed, whatever old copies are saved in between."""
    rng, typed, copies = random.Random(seed), {}, []
    for _ in range(20):
        sheet = rng.choice(["marks", "written"])
        path, rows = class_.out / f"{sheet}.csv", rows_of(class_.out / f"{sheet}.csv")
        copies.append((path, rows))
        if rng.random() < 0.3:
            write_rows(*rng.choice(copies))
        else:
            name, mark = rng.choice(NAMES), rng.choice(["0", "1", "1.5", "2"])
            question = rng.choice(["h1", "h2", "written_1"]) if sheet == "marks" else "written_1"
            changes = {name: {question if sheet == "marks" else "mark": mark}}
            type_in(path, changes, rng.sample(rows, len(rows)), delimiter=rng.choice(",;"))
            typed[name, question] = mark
        found = class_.run()
        assert {(name, question): found[name][question] for name, question in typed} == typed


@pytest.mark.sweep
def test_a_kill_at_any_moment_leaves_the_old_or_the_new(class_, tmp_path, monkeypatch):
    type_in(class_.marks, {"ada": {"h1": "1", "written_1": "2", "Late": "3"}})
    type_in(class_.out / "written.xlsx", {"007": {"mark": "1", "comment": "Why?"}})
    start, steps, replace = shutil.copytree(class_.out, tmp_path / "start"), [], os.replace
    monkeypatch.setattr(os, "replace", lambda *paths: steps.append(paths) or replace(*paths))
    class_.run()
    new = {name: (class_.out / name).read_bytes() for name in ("marks.csv", "written.csv")}
    assert len(steps) > 8
    for count in range(len(steps)):
        shutil.rmtree(class_.out)
        shutil.copytree(start, class_.out)
        left = iter(range(count))

        def killed(*paths, left=left):
            if next(left, None) is None:
                raise SystemExit
            replace(*paths)

        monkeypatch.setattr(os, "replace", killed)
        with pytest.raises(SystemExit):
            class_.run()
        assert all((class_.out / n).read_bytes() in (new[n], (start / n).read_bytes()) for n in new)
        monkeypatch.setattr(os, "replace", replace)
        class_.run()
        assert {name: (class_.out / name).read_bytes() for name in new} == new


def test_the_sheets_alone_are_enough(class_):
    type_in(
        class_.marks, {"ada": {"h1": "1", "written_1": "2", "Late": "3"}, "007": {"student": "b"}}
    )
    before = class_.run()
    state = class_.out / ".cache" / "gradebook.json"
    state.write_text("{")
    assert "is damaged" in class_.refusal()
    state.write_text(f'{{"format": 4, "set": "{SET}"}}')
    assert "a later Sojourn" in class_.refusal()
    state.unlink()
    assert class_.run() == before


@pytest.mark.sampled
@pytest.mark.parametrize(
    "typed, status",
    [
        ({"h2": "3"}, "override: h2 is 3, not 1.5"),
        ({"h2": "0", "score": "3", "total": "4.5"}, "may have been typed"),
        ({"written_1": "2", "Late": "1"}, "ok"),
        ({"student": "zoe"}, "override: student is 'zoe'"),
    ],
)
def test_edits_in_a_folder_of_the_first_release_are_kept(tmp_path, typed, status):
    out = shutil.copytree(RELEASE / "marks", tmp_path / "marks")
    type_in(out / "marks.csv", {"Zoë 0042": typed})
    for _ in range(2):
        (row,) = grade(RELEASE / "course" / "exercises" / SET / f"{SET}.ipynb", out).values()
        assert typed.items() <= row.items() and status in row["status"]
        assert rows_of(out / "written.csv")[0]["comment"] == "Say who is left out."


@pytest.mark.parametrize(
    "cell, written, is_same",
    [
        ("1.23457E+11", "123456789012", True),
        ("123456789013", "123456789012", False),
        ("1.23456789012346e+17", "123456789012345678", True),
        ("2021-03-04 00:00:00", "2021-03-04", True),
        ("007", "7", False),
        ("Lukasz Erdos", "Łukasz Erdős", True),
        ("Zo?  ?? ok", "Zoë\n😀 ok", True),
        ("42", "王伟", False),
        ("Simon", "Šimon", False),
        ("?", "a", False),
        ("Zoe", "Zoë", False),
        ("李明", "王伟", False),
        ("", "0", False),
    ],
)
def test_what_a_spreadsheet_does_is_no_edit(cell, written, is_same):
    assert is_same_cell(cell, written) == is_same


@pytest.mark.parametrize("text", ["=1+1", "'tis", "-1", "- a list", "@me", "'=x", "plain"])
def test_text_comes_back_from_a_sheet_as_it_went(text):
    assert unescape_formula(escape_formula(text)) == text and escape_formula(text)[0] not in "=@"
