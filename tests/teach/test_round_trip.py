"""From each platform's download to its upload, with a synthetic class."""

import zipfile

import pytest
from tests.classroom import (
    ROOT,
    SET,
    answered,
    blank,
    content,
    grade,
    rows_of,
    save,
    saying,
    type_in,
    write_rows,
    zipped,
)
from tests.platforms import CLASS, ROSTERS, named, roster_file, uploaded

from sojourn.errors import ModelError
from sojourn_teach.command import main
from sojourn_teach.gradebook.results import platform_used, results_of
from sojourn_teach.platforms import submissions
from sojourn_teach.platforms.lms import Brightspace, origin_of, platform_of, read_roster
from sojourn_teach.sets import solution_notebook

ASSIGNMENT = solution_notebook.assignment(ROOT / "solutions" / SET / f"{SET}.ipynb")


@pytest.mark.sampled
@pytest.mark.slow
@pytest.mark.parametrize("platform", ROSTERS)
def test_the_round_trip(tmp_path, capsys, platform):
    def at(*where):
        return named(platform, *where)

    course = {
        "hw/set.ipynb": saying(answered("0029", h2=""), ""),
        "hw/other.ipynb": blank("01_weather"),
    }
    files = {
        at(0, "hw.ipynb", 1): answered("AB1.", h1=""),
        at(0, "hw.pdf", 1): b"%PDF",
        at(1, "hw_12_34.ipynb"): answered("ff6"),  # the ID of one who handed in nothing
        at(2, "work.zip"): zipped(course),
        at(3, "scan.pdf"): b"%PDF",
        at(4, "hw.ipynb"): b'{"cells": [',
        "index.html": b"<html>",
    }
    if platform != "Moodle":
        files[at(0, "hw.ipynb")] = answered("ab1", h1="", h2="")
    if platform == "Blackboard":
        files |= {at(k, "")[:-1] + ".txt": b"Name: a receipt" for k in range(5)}
    download, out = tmp_path / "download.zip", tmp_path / "out"
    download.write_bytes(zipped(files))
    saved_as = {"encoding": "utf-16", "delimiter": "\t"} if platform == "Blackboard" else {}
    flags = "--roster", str(roster_file(tmp_path, platform, **saved_as))

    ada, bo, wei, dee, eve = (
        next(row for row in rows if name in row["handed_in_by"])
        for rows in [list(grade(download, out, *flags).values())]
        for name, _ in CLASS[:5]
        if len(rows) == 5
    )
    assert (ada["score"], wei["score"]) == ("3", "3")
    assert ada["status"] == "the ID was typed as 'AB1.', which draws other numbers than 'ab1'"
    assert bo["score"] == "6" and bo["status"].startswith("ID mismatch: 'ff6'")
    assert (
        "a PDF" in dee["status"] and "damaged" not in dee["status"] and "damaged" in eve["status"]
    )
    for told in (capsys.readouterr().out, (out / "report.html").read_text("utf-8")):
        assert "Fay" in told.partition("Handed in nothing (1)")[2][:40]
    assert uploaded(out, platform)[0] == {"ww3": "3"}  # the others' written answers are unmarked

    hand_marks = {"h1": "1", "h2": "1", "written_1": "0"}
    type_in(
        out / "marks.csv",
        {"AB1": {"written_1": "1.5"}, "ff6": {"written_1": "2"}, dee["file"]: hand_marks},
    )
    grade(download, out, *flags)
    grades, rows = uploaded(out, platform)
    assert grades == {"ab1": "4.5", "bo_2": "8", "ww3": "3", "dd4": "2"}
    assert (
        rows[0][-2:]
        == {
            "Canvas": ["", "8.00"],
            "Moodle": ["-", "- gut"],
            "Blackboard": ["0009", "4.5"],
            "Brightspace": ["4.5", "#"],
        }[platform]
    )
    if platform in ("Canvas", "Moodle"):
        with zipfile.ZipFile(out / "upload" / "feedback.zip") as pages:
            assert len(pages.namelist()) == 5
            assert b"4.5 out of 8" in pages.read(at(0, "feedback.html", 1))
    else:
        assert not (out / "upload" / "feedback.zip").exists()

    # A new upload, under a new name and with another ID, keeps the mark for the same words.
    files[at(1, "again.ipynb", 1)] = answered("bo_2", h1="")
    del files[at(1, "hw_12_34.ipynb")]
    write_rows(out / "marks.csv", [*rows_of(out / "marks.csv"), {"student": "ff6"} | hand_marks])
    grade(download, out, *flags)  # Fay's work came on paper, and is not Bo's, who typed her ID
    download.write_bytes(zipped(files))
    assert len(grade(download, out, *flags)) == 6
    assert uploaded(out, platform)[0] == grades | {"bo_2": "5", "ff6": "2"}
    grade(download, out)
    assert uploaded(out, platform)[0] == grades | {"bo_2": "5", "ff6": "2"}


@pytest.mark.slow
def test_with_no_platform_names_the_typed_id_finds_the_student(tmp_path, capsys):
    books = {name: saying(answered(name), "") for name in ("ab1", "nobody")}
    books |= {"x": saying(answered("dd4"), ""), "y": saying(answered("dd4", h1=""), "")}
    given, out = save(tmp_path / "in", books), tmp_path / "out"
    rows = [[*row[:6], "100" if "8" in row[6] else row[6], row[7]] for row in ROSTERS["Canvas"]]
    flags = "--roster", str(roster_file(given, "Canvas", rows))
    assert "matches nobody" in grade(given, out, *flags)["nobody"]["status"]
    assert uploaded(out, "Canvas")[0] == {"ab1": "6"}
    said = capsys.readouterr().out
    assert "typed IDs were trusted" in said and "out of 100, but these grades are out of 8" in said
    type_in(out / "marks.csv", {"nobody": {"student": "ee5"}, "y.ipynb": {"student": "ff6"}})
    grade(given, out, *flags)
    assert uploaded(out, "Canvas")[0] == {"ab1": "6", "ee5": "6", "dd4": "6", "ff6": "3"}


@pytest.mark.parametrize(
    "file, platform, user, feedback",
    [
        ("lee2_ann_LATE_12_345_hw_6_7.ipynb", "Canvas", "12", "lee2_ann_LATE_12_345_feedback.html"),
        ("all/12_345_hw.zip/x_9_9_y.ipynb", "Canvas", "12", "12_345_feedback.html"),
        ("LATE_anon_Qx7Zp_345_hw.ipynb", "Canvas", "Qx7Zp", "LATE_anon_Qx7Zp_345_feedback.html"),
        ("leeann_12_text.html", "Canvas", "12", ""),
        (
            "Al B_7_assignsubmission_file_/a_1_2_b.ipynb",
            "Moodle",
            "7",
            "Al B_7_assignsubmission_file_/feedback.html",
        ),
        (
            "Al B_7_assignsubmission_file_hw.ipynb",
            "Moodle",
            "7",
            "Al B_7_assignsubmission_file/feedback.html",
        ),
        ("HW_5_al_b_attempt_2026-01-02-03-04-05_x.ipynb", "Blackboard", "HW_5_al_b", ""),
        ("1-2 - Al Day-Lewis - 10 October 2026 2222 - hw - 2026.ipynb", "Brightspace", "1", ""),
    ],
)
def test_file_names(file, platform, user, feedback):
    origin = origin_of(file, platform_of([file]))
    assert (str(origin.platform), origin.user, origin.feedback) == (platform, user, feedback)


def test_brightspace_dates_are_put_in_order():
    dates = [
        "Sep 30, 2026 1159 PM",
        "Oct 1, 2026 1201 AM",
        "Oct 1, 2026 900 AM",
        "1 Oct 2026 12_05",
        "2026-10-01 1300",
    ]
    moments = [origin_of(f"1-2 - Al - {date}/x", Brightspace()).attempt for date in dates]
    assert all(moments) and moments == sorted(set(moments))


def rows_for(folder, files, roster=None):
    found = submissions.collect(save(folder, files), ASSIGNMENT, [])
    return results_of(found, {}, platform_used(found, roster, {}), roster, ASSIGNMENT)


@pytest.mark.parametrize("name", ["hw_5_2026_{}", "hw_5_1{}_final"])
def test_names_that_only_look_like_canvas_do_not_merge_students(tmp_path, name):
    assert len(rows_for(tmp_path, {name.format(k): answered(f"s{k}") for k in range(2)})) == 2


def test_a_students_other_files_are_not_rows(tmp_path):
    files = {"all/a/hw": answered("a"), "all/a/notes.txt": b"x", "all/b": answered("b")}
    files |= {
        "all/b.pdf": b"%PDF",
        "all/c.pdf": b"%PDF",
        "all/d.zip": zipped({"x.zip": zipped({"d.ipynb": answered("d")})}),
    }
    assert [r.file for r in rows_for(tmp_path, files)] == [
        "all/a/hw.ipynb",
        "all/b.ipynb",
        "all/c.pdf",
        "all/d.zip/x.zip/d.ipynb",
    ]


@pytest.mark.sweep
def test_inner_zips_have_limits(tmp_path):
    deep = content(answered("deep"))
    for name in ("x.ipynb", "a.zip", "b.zip", "c.zip"):
        deep = zipped({name: deep})
    large = zipped({f"{k}.ipynb": b"{" + bytes(80 * 2**20) for k in range(3)})
    many = zipped({f"{k}.txt": b"" for k in range(submissions.MAX_FILES + 1)})
    files = {"deep.zip": deep, "large.zip": large, "many.zip": many, "cut.zip": many[:99]}
    troubles = [result.trouble for result in rows_for(tmp_path, files)]
    assert "cannot be opened" in troubles[0] and len(troubles) == 4
    assert all("limit of 200 MB unpacked" in trouble for trouble in troubles[1:])


@pytest.mark.slow
def test_namesakes_in_brightspace_are_told_apart_by_their_ids(tmp_path):
    rows = [*ROSTERS["Brightspace"], ["#77", "#ab7", "Byron", "Ada", "", "", "#"]]
    flags, out = ("--roster", str(roster_file(tmp_path, "Brightspace", rows))), tmp_path / "out"
    books = [saying(answered("ab1", **answers), "") for answers in ({"h1": ""}, {})]
    files = {f"{k}-5 - Ada Byron - Oct 1, 2026 90{k} AM/hw": b for k, b in enumerate(books)}
    found = list(grade(save(tmp_path / "in", files), out, *flags).values())
    assert all("duplicate ID" in row["status"] for row in found) and len(found) == 2
    assert not rows_of(out / "upload" / "grades.csv")
    type_in(out / "marks.csv", {found[1]["file"]: {"student": "ab7"}})
    grade(tmp_path / "in", out, *flags)
    assert [list(row.values())[1:3] for row in rows_of(out / "upload" / "grades.csv")] == [
        ["#ab1", "3"],
        ["#ab7", "6"],
    ]


def test_a_blackboard_username_is_not_taken_for_one_that_ends_it(tmp_path):
    roster = read_roster(roster_file(tmp_path, "Blackboard"))
    names = [named("Blackboard", k, "hw") for k in (0, 1)]
    files = dict.fromkeys([*names, names[0].replace("_ab1", "_x_ab1")], blank())
    files[names[1].replace("_hw", ".txt")] = b"Name: Bo\n\nSubmission Field:\nMy H3.\n\nComments:"
    files[names[0].replace("_hw", ".txt")] = b"Submission Field:\nThere is no student submission"
    found = rows_for(tmp_path / "in", files, roster)
    assert [(r.person and r.person.user, len(r.others)) for r in found] == [
        ("ab1", 0),
        ("bo_2", 1),
        (None, 0),
    ]


def test_a_blank_copy_is_no_later_attempt_in_canvas(tmp_path):
    (found,) = rows_for(tmp_path, {"a_1_504_mine": answered("a"), "a_1_505_blank": blank()})
    assert found.file == "a_1_504_mine.ipynb"


@pytest.mark.parametrize(
    "titles, wanted, chosen",
    [
        (["HW5", "HW 15", "HW 5.1"], None, "HW5"),
        (["Set 05", "The post office"], None, "The post office"),
        (["Homework 5", "Quiz 5"], None, None),
        (["Quiz 5", "Queues"], None, None),
        (["Queues"], None, None),
        (["HW 4 (due 5 Oct)", "HW (due 5 Nov)"], None, None),
        (["Homework 5", "Homework 5 resit"], "homework 5", "Homework 5"),
        (["Queues", "Queues"], "1", "Queues"),
        (["Queues", "Chains"], "chain", "Chains"),
        (["Queues"], "Homework 5", None),
    ],
)
def test_the_column_is_never_a_guess(tmp_path, titles, wanted, chosen):
    header = ["Student", "ID", "Section", *(f"{title} ({k})" for k, title in enumerate(titles))]
    roster = read_roster(
        roster_file(tmp_path, "Canvas", [header, ["A", "1", *[""] * (len(header) - 2)]])
    )
    if chosen:
        assert roster.column(SET, wanted).title == chosen
    else:
        with pytest.raises(ModelError, match=f"--column one of .*{titles[0][:4]}"):
            roster.column(SET, wanted)


@pytest.mark.slow
def test_a_roster_in_a_code_page_needs_the_flag_only_once(tmp_path, capsys):
    given = save(tmp_path / "in", {named("Moodle", 2, "hw"): saying(answered("ww3"), "")})
    roster, out = roster_file(tmp_path, "Moodle", encoding="gbk"), tmp_path / "out"
    grade(given, out, "--roster", str(roster))
    assert "give --encoding" in capsys.readouterr().out
    for flags in (["--encoding", "gbk"], []):
        assert [row["handed_in_by"][:3] for row in grade(given, out, *flags).values()] == ["伟 王"]
        assert "--encoding" not in capsys.readouterr().out


def test_a_roster_that_cannot_be_used_stops_the_run_at_once(tmp_path, capsys):
    given = save(tmp_path / "in", {named("Moodle", 0, "hw"): blank()})
    twice = ROSTERS["Moodle"] + ROSTERS["Moodle"][1:2]
    for rows, cause in [
        ([["name", "mark"], ["Al", "1"]], "not a class as a platform exports it"),
        (ROSTERS["Canvas"], "from Moodle, but the roster from Canvas"),
        (twice, "'100' twice"),
    ]:
        flags = ["--roster", str(roster_file(tmp_path, "", rows)), "--out", str(tmp_path / "out")]
        assert main(["grade", SET, str(given), *flags]) == 1 and cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
