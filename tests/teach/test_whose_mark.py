"""IDs that draw other numbers, students who are excused, and feedback that shows the right work."""

import html
import json
import re
from itertools import product

import pytest
from nbformat.v4 import new_code_cell
from tests.classroom import ROOT, SET, answered, grade, h2_for, save, saying, starting
from tests.platforms import ROSTERS, UPLOADS, named, roster_file

from sojourn_teach.gradebook.identity import lookalike_flag
from sojourn_teach.running import sandbox
from sojourn_teach.running.marker import Limits, Marker, Scheme
from sojourn_teach.sets import gradescope, solution_notebook

pytestmark = pytest.mark.sweep

SOLUTION = ROOT / "solutions" / SET / f"{SET}.ipynb"
CLASS, NUMBERS = ["s1001", "s1002", "s1003"], ["1001", "1002", "0003"]


@pytest.fixture(autouse=True)
def no_trial_of_bubblewrap(monkeypatch):
    monkeypatch.setattr(sandbox, "_strictest", lambda bare, *_: bare)


@pytest.fixture(scope="module")
def marker():
    scheme = Scheme(solution_notebook.assignment(SOLUTION), SOLUTION.parent, Limits(20, 2000))
    with Marker(scheme) as opened:
        yield opened


@pytest.mark.parametrize(
    "typed, known, classmates, real",
    [
        *((each, ["s1037"], [], "s1037") for each in ("s1037,;!:", "s-1037", "s 1037", "_s1037")),
        *((each, [], [], "s1037") for each in ("s1037,;!:", "s10\u200b37", "s10,37", "s1037_")),
        *((each, [], CLASS, "s1037") for each in ("s1.0-37", "s 1037", "s1037\u3164")),
        ("1037", ["001037"], [], "001037"),
        ("ablee@uni.edu", ["ab.lee@uni.edu"], [], "ab.lee@uni.edu"),
        ("001037", [], NUMBERS, "1037"),
        (" S１037 ", ["s1037"], CLASS, None),
        ("ab.lee", ["s1037", "ab.lee"], CLASS, None),
        ("0037", [], NUMBERS, None),
        ("Zoë 0042", [], ["bo", "al"], None),
        ("2026/1037", [], ["2026/1001", "2026/1002"], None),
        *((each, [], CLASS, None) for each in ("o'brien", "王 伟", "हिन्दी", "t77", "")),
    ],
)
def test_an_id_that_only_passes_for_the_students_is_flagged(marker, typed, known, classmates, real):
    flag = f"the ID was typed as {typed!r}, which draws other numbers than {real!r}"
    assert lookalike_flag(typed, known, classmates, marker) == (flag if real else "")


@pytest.fixture(scope="module")
def typed(marker):
    """An ID that passes for ab1, and draws the numbers of ww3."""
    suffixes, wanted = map("".join, product(",;!:.", repeat=8)), marker.draws("ww3")
    return next(f"ab1{suffix}" for suffix in suffixes if marker.draws(f"ab1{suffix}") == wanted)


@pytest.mark.parametrize("way", ["roster", "no roster", "Blackboard's names"])
def test_a_friends_numbers_are_named(tmp_path, typed, way):
    platform = "Canvas" if way == "roster" else "Blackboard"
    names = ["a", "b"] if way == "no roster" else [named(platform, k, "hw") for k in (0, 2)]
    given = save(tmp_path / "in", dict(zip(names, map(answered, [typed, "ww3"]), strict=True)))
    flags = ["--roster", str(roster_file(tmp_path, platform))] if way == "roster" else []
    rows = grade(given, tmp_path / "out", *flags)
    assert rows[names[0]]["status"].endswith("other numbers than 'ab1': those of 'ww3'")
    assert rows[names[1]]["status"] == "ok"


def test_the_end_of_a_blackboard_username_is_not_the_username(tmp_path):
    given = save(tmp_path / "in", {named("Blackboard", 0, "hw"): answered("b1")})
    assert "ID mismatch" in grade(given, tmp_path / "out").popitem()[1]["status"]


@pytest.mark.parametrize(
    "book, flag",
    [
        (answered("4-2"), "typed as '4-2', which draws other numbers than '42'"),
        (answered("043", h2=f"h2 = {h2_for('42')}"), "h2 would be right for the ID '42'"),
    ],
)
def test_gradescope_compares_the_id_with_the_senders(tmp_path, book, flag):
    save(tmp_path, {"submission/hw": book, f"source/solution/{SET}.ipynb": SOLUTION.read_bytes()})
    (tmp_path / "submission_metadata.json").write_text(json.dumps({"users": [{"sid": "42"}]}))
    assert flag in json.dumps(gradescope.results(tmp_path))


@pytest.mark.parametrize("name", [named("Canvas", 0, "hw"), "loose"])
def test_a_mistyped_id_is_compared_with_the_real_one_first(tmp_path, marker, name):
    # With these two, an invented ID that is a character from the typed one fits as well.
    book = answered("a1", h2=f"h2 = {h2_for('ab1')}")
    fit = marker.ask("best_fit", student="a1", answers={"h2": h2_for("ab1")}, others=[], near=True)
    assert fit["student"] not in (None, "ab1")
    flags = "--roster", str(roster_file(tmp_path, "Canvas"))
    status = grade(save(tmp_path / "in", {name: book}), tmp_path / "out", *flags)[name]["status"]
    assert status.endswith("h2 would be right for the ID 'ab1'")


@pytest.mark.parametrize(
    "platform, heading, word",
    [
        ("Canvas", None, "EX"),
        ("Canvas", None, " excused"),
        ("Blackboard", None, "Exempt"),
        ("Brightspace", None, "Exempt"),
        ("Brightspace", "Post office Grade Symbol", "Exempt"),
        ("Moodle", "Grade can be changed", "No"),
    ],
)
def test_an_excused_student_gets_no_grade(tmp_path, capsys, platform, heading, word):
    header, *rows = (list(row) for row in ROSTERS[platform])
    column = header.index(UPLOADS[platform][0][UPLOADS[platform][2]])
    at = {"Brightspace": 5, "Moodle": 6}[platform] if heading else column
    header[at] = heading or header[at]
    first, _, third, *_, last = (r for r in rows if re.search(r"\b[a-z]{2}_?\d\b", " ".join(r)))
    first[at] = last[at] = word
    third[column] = "" if platform == "Moodle" else "Dispensé"
    flags = "--roster", str(roster_file(tmp_path, platform, [header, *rows]))
    books = {named(platform, k, "hw"): saying(answered(i), "") for k, i in [(0, "ab1"), (2, "ww3")]}
    grade(save(tmp_path / "in", books), tmp_path / "out", *flags)
    said, upload = capsys.readouterr().out, (tmp_path / "out/upload/grades.csv").read_text("utf-8")
    assert "ww3" in upload and "ab1" not in upload
    assert "so left out (2)" in said and "Handed in nothing (3)" in said
    assert ("Dispensé" in said) == (platform != "Moodle") != ("fresh worksheet" in said)


def test_a_drawing_is_flagged(tmp_path):
    answers = {
        "pad": "pad = sj.sketchpad()\nh1 = pad",
        "text": "pad = sj.sketchpad()\nh1 = pad.text",
        "begun": "h1 = sj.sketchpad('0 -> 1: 2')",
    }
    books = {name: answered(name, h1=code) for name, code in answers.items()}
    rows = grade(save(tmp_path / "in", books), tmp_path / "out")
    assert all(row["status"].startswith("h1 is a drawing") for row in rows.values())
    assert all("Copy as answer" in p.read_text("utf-8") for p in tmp_path.glob("out/feedback/*"))


def test_feedback_numbers_the_working_and_keeps_it_out_of_a_blank_answer(tmp_path):
    name, words = "14_waiting_times", "a comment on this answer " * 5
    working = f'h2 = """\nlambda = 9\n\nrho = lambda/mu\n{"W = Wq + E[S], " * 9}\n"""  # {words}'
    books = {student: saying(answered(student, name, h2=working), "") for student in "abc"}
    books["b"].cells.append(new_code_cell(working.partition("#")[0]))
    starting(books["c"], "sheet.form(h3").source += f"\n# {words}"
    grade(save(tmp_path / "in", books), tmp_path / "out", name=name)
    a, b, c = (
        html.unescape(path.read_text("utf-8")) for path in sorted(tmp_path.glob("out/feedback/*"))
    )
    assert ">1. lambda = 9\n2. rho = lambda/mu\n3. W" in a and "Line 1: " in a
    assert all("<th>Your answer</th><td>None was found.</td>" in page for page in (a, b))
    assert "None was found under the question" in c and words.strip() in c
