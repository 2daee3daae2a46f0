"""Right work earns its marks wherever it was put, or else is flagged."""

import os
import re
import warnings
from decimal import Decimal
from fractions import Fraction

import nbformat
import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from nbformat.v4 import new_code_cell, new_markdown_cell, new_raw_cell
from tests.classroom import (
    ROOT,
    SET,
    answered,
    blank,
    cell,
    content,
    grade,
    h2_for,
    save,
    saying,
    starting,
    type_in,
)

import sojourn as sj
from sojourn_teach.gradebook.feedback import markdown, prose
from sojourn_teach.platforms.student_work import cells_in, work_in
from sojourn_teach.running.answer_json import decode, encode
from sojourn_teach.running.judge import neighbours
from sojourn_teach.sets import solution_notebook
from sojourn_teach.sets.assignment import WRITTEN_PROMPT

ASSIGNMENT = solution_notebook.assignment(ROOT / "solutions" / SET / f"{SET}.ipynb")
WORDS = "The mean wait leaves out all those who are turned away."


def inserted(book, before, new, below=False):
    book.cells.insert(book.cells.index(starting(book, before)) + below, new)
    return book


def appended(book, to, text):
    starting(book, to).source += text
    return book


def without_metadata(book):
    for each in book.cells:
        each.metadata.clear()
        each.pop("id")
    return book


def work(book):
    return work_in(cells_in(content(book)), ASSIGNMENT)


@pytest.mark.parametrize(
    "line, student",
    [
        ('STUDENT_ID = "cr4";', "cr4"),
        (' STUDENT_ID = "cr4"', "cr4"),
        ("x = 1; STUDENT_ID='cr4'  # mine; not #2", "cr4"),
        ('STUDENT_ID: str = ("cr4")', "cr4"),
        ('STUDENT_ID = ""cr4""', "cr4"),
        ('STUDENT_ID = """cr4"""', "cr4"),
        ("STUDENT_ID = “cr4”", "cr4"),
        ("STUDENT_ID = cr4", "cr4"),
        ("STUDENT_ID = str(1042)", "1042"),
        ('STUDENT_ID = "o\'brien#1;"', "o'brien#1;"),
        ('me = "cr4"\nSTUDENT_ID = me', "cr4"),
        ('STUDENT_ID = "cr4"\nSTUDENT_ID = ""', "cr4"),
        ('# STUDENT_ID = "cr4"\nSTUDENT_ID = "..."', ""),
        ('STUDENT_ID = f""', ""),
    ],
)
def test_the_id_is_found_however_it_was_typed(line, student):
    book = blank()
    starting(book, "STUDENT_ID =").source = line
    assert (work(book).student, work(book).other_ids) == (student, [])


@pytest.mark.parametrize("change", [lambda book: book, without_metadata])
def test_a_friends_id_in_a_later_cell_does_not_win(change):
    book = answered("me")
    book.cells.append(new_code_cell('STUDENT_ID = "friend"'))
    found = work(change(book))
    assert (found.student, found.other_ids) == ("me", ["friend"])


def as_code(book):
    starting(book, WRITTEN_PROMPT).cell_type = "code"
    return book


WRITTEN = {
    "in its cell": lambda: saying(blank(), WORDS),
    "above its prompt": lambda: inserted(blank(), WRITTEN_PROMPT, new_markdown_cell(WORDS)),
    "below": lambda: inserted(blank(), WRITTEN_PROMPT, new_raw_cell(WORDS), below=True),
    "above the question": lambda: inserted(blank(), "### H3", new_markdown_cell(WORDS)),
    "in the question": lambda: appended(blank(), "### H3", f"\n\n{WORDS}"),
    "on the question's line": lambda: appended(blank(), "### H3", f" {WORDS}"),
    "a comment": lambda: inserted(blank(), WRITTEN_PROMPT, new_code_cell(f"# {WORDS}"), True),
    "a comment above": lambda: inserted(blank(), WRITTEN_PROMPT, new_code_cell(f"# {WORDS}")),
    "a comment by H2": lambda: appended(blank(), "sheet.form(h2", f"\n# {WORDS}"),
    "named, at the top": lambda: inserted(
        blank(), "## Practice", new_markdown_cell(f"H3: {WORDS}")
    ),
    "named, in H2": lambda: appended(blank(), "h2 = ...", f"\n# h3: {WORDS}"),
    "a string": lambda: inserted(blank(), WRITTEN_PROMPT, new_code_cell(f'"""{WORDS}"""')),
    "bare words": lambda: inserted(blank(), WRITTEN_PROMPT, new_code_cell(WORDS)),
    "its cell as code": lambda: as_code(saying(blank(), WORDS)),
}


@pytest.mark.parametrize("change", [lambda book: book, without_metadata], ids=["whole", "stripped"])
@pytest.mark.parametrize("place", WRITTEN)
def test_a_written_answer_is_found(place, change):
    found = work(change(WRITTEN[place]()))
    assert re.fullmatch(f"([Hh]3: )?{WORDS}", found.written["written_1"])
    assert not any(code.source.strip().startswith("The") for code in found.code)


@pytest.mark.parametrize("change", [lambda book: book, without_metadata], ids=["whole", "stripped"])
@pytest.mark.parametrize("name", sorted(path.name for path in (ROOT / "solutions").iterdir()))
def test_nothing_is_found_in_an_untouched_notebook(name, change):
    assignment = solution_notebook.assignment(ROOT / "solutions" / name / f"{name}.ipynb")
    found = work_in(cells_in(content(change(blank(name)))), assignment)
    assert (found.student, found.touched, found.written) == ("", {}, {"written_1": ""})
    assert {code.question for code in found.code} == {"", *(q.name for q in assignment.automatic)}
    assert all(re.match(r"### H\d.* marks\)", question.text) for question in assignment.questions)


def test_an_earlier_releases_wording_is_not_taken_for_an_answer():
    path = ROOT / "tests" / "released" / "30eb719" / "course" / "exercises" / SET / f"{SET}.ipynb"
    assert work(saying(nbformat.read(path, 4), "")).written == {"written_1": ""}


def unanswered(student):
    return answered(student, h2="h2 = ...")


def placed(student):
    """Notebooks with a right H2 in an odd place, and whether that deserves a flag."""
    line = f"h2 = {h2_for(student)}"
    value = line.removeprefix("h2 = ")
    form = answered(student, h2="h2 = ...")
    cell(form, "h2").source = f'sheet.form({value}, "number")'
    late = inserted(answered(student, h2="h2 = later"), "### H3", new_code_cell(f"later = {value}"))
    return {
        "above": (inserted(unanswered(student), "h2 = ...", new_code_cell(line)), False),
        "same cell": (answered(student, h2=f"{line}\nh2 = ..."), False),
        "numbers": (appended(unanswered(student), "n2 = ", f"\n{line}"), False),
        "form": (appended(unanswered(student), "sheet.form(h2", f"\n{line}"), False),
        "top": (inserted(unanswered(student), "## Practice", new_code_cell(line)), False),
        "wiped": (answered(student, h2=f"{line}\n"), False),
        "out of order": (late, False),
        "magics": (answered(student, h2=f"%matplotlib widget\n%time {line}\ndisplay(h2)"), False),
        "capital": (answered(student, h2=line.upper()), True),
        "answer": (answered(student, h2=f"answer = {value}"), True),
        "unit": (answered(student, h2=f"{line} minutes"), True),
        "dots": (answered(student, h2=f"h2 = ...{value}"), True),
        "bare": (answered(student, h2=value), True),
        "in the form": (form, True),
        "markdown": (inserted(unanswered(student), "h2 =", new_markdown_cell(f"{line} min")), True),
    }


@pytest.fixture(scope="module")
def marked(tmp_path_factory):
    base = tmp_path_factory.mktemp("fair")
    books = {name: placed(name)[name][0] for name in placed("")}
    books["wiped"].cells.append(new_code_cell("%reset -f"))
    overwritten = inserted(answered("over"), "sheet.form(h2", new_code_cell("h2 /= 60"))
    books |= {
        "sample": answered("s100", h2=f"h2 = {h2_for('')}"),
        "near": answered("s4711", h2=f"h2 = {h2_for('s4712')}"),
        "stop": answered("s109.", h2=f"h2 = {h2_for('s109.')}"),
        "wrong": answered("s200", h2="h2 = 0.001"),
        "printed": answered("s300", h2="h2 = ...\nprint(12.5)"),
        "raised": saying(answered("s400", h2="h2 = <b>1 / 0"), r"So $\frac{L}{\lambda}$ costs $5."),
        "overwritten": overwritten,
    }
    folder = save(base / "in", books)
    return grade(folder, base / "out"), folder, base / "out"


@pytest.mark.slow
@pytest.mark.parametrize("name", placed(""))
def test_an_answer_is_found(marked, name):
    row, is_flagged = marked[0][name], placed("")[name][1]
    assert row["h2"] == "3"
    assert "was read from cell" in row["status"] if is_flagged else row["status"] == "ok"


@pytest.mark.slow
def test_a_zero_that_may_be_unfair_is_flagged(marked):
    rows = marked[0]
    assert h2_for("s100") != h2_for("") and h2_for("s4711") != h2_for("s4712")
    assert rows["sample"]["status"] == "h2 would be right for the sample numbers"
    near = re.fullmatch(
        "h2 would be right for the ID '(.*)', a character.*", rows["near"]["status"]
    )
    assert h2_for(near[1]) == pytest.approx(h2_for("s4712"), abs=0.1)
    assert "there is work in cell" in rows["printed"]["status"]
    assert "a later cell changed it" in rows["overwritten"]["status"]
    assert {rows[name]["h2"] for name in ("sample", "near", "printed", "overwritten")} == {"0"}
    assert (rows["wrong"]["h2"], rows["wrong"]["status"]) == ("0", "ok")
    assert (rows["stop"]["student"], rows["stop"]["total"]) == ("s109", "6")


@pytest.mark.slow
def test_feedback_can_settle_a_dispute(marked):
    pages = {p.name.partition("_")[0]: p.read_text("utf-8") for p in marked[2].glob("feedback/*")}
    assert "One adviser answers a help line" in pages["s200"] and ">0.001<" in pages["s200"]
    assert re.search(r"calls = \d, idle = 4\d, busy = 1\d", pages["s200"])
    assert "SyntaxError" in pages["s400"] and "Not answered" not in pages["s400"]
    assert "<mfrac>" in pages["s400"] and "costs $5." in pages["s400"]
    assert not any(
        re.search(r"<script|https?:|BEGIN|Model answer", page) for page in pages.values()
    )


@pytest.mark.slow
def test_a_corrected_id_can_gain_marks_but_not_lose_them(marked):
    _, folder, out = marked
    type_in(out / "marks.csv", {"s4711": {"student": "s4712"}, "s109": {"student": "s901"}})
    rows = grade(folder, out)
    assert [(rows[name]["student"], rows[name]["h2"]) for name in ("near", "stop")] == [
        ("s4712", "3"),
        ("s901", "3"),
    ]
    assert "would be right" not in rows["near"]["status"] and "override" in rows["near"]["status"]


@given(st.text("ab1", min_size=1, max_size=4), st.text("ab1", max_size=5))
def test_neighbours_are_the_ids_one_slip_away(typed, other):
    start = len(os.path.commonprefix([typed, other]))
    a, b = typed[start:], other[start:]
    is_near = a[1:] == b[1:] or a[1:] == b or a == b[1:] or (a[1::-1], a[2:]) == (b[:2], b[2:])
    assert (other in set(neighbours(typed))) == is_near


OFFICE = sj.Queue(2, 3, waiting_places=1)
PI, (LAM, MU) = OFFICE.chain().steady_state(), sympy.symbols("lambda mu", positive=True)
SYMBOLIC = sj.CTMC.birth_death(["λ"] * 2, ["μ"] * 2)
KEYS = [
    9 / 19,
    PI,
    OFFICE.chain(),
    SYMBOLIC,
    sj.cut(SYMBOLIC, 0),
    "lambda/(lambda + mu)",
    "d",
    {0, 2},
]
ANSWERS = [
    *KEYS,
    *(np.float32(9 / 19), np.int64(2), np.True_, np.array([9 / 19]), np.array(9 / 19), np.nan),
    *(Fraction(9, 19), Decimal("0.474"), sympy.Rational(9, 19), sympy.Float(0.474), sympy.oo),
    *(sympy.exp(-sympy.Rational(3, 4)), sympy.sqrt(2) / 3, (0, 474), "47.4%", 1j, 10**400, b"d"),
    *(LAM / (LAM + MU), MU / (LAM + MU), SYMBOLIC.steady_state()[0], sj.cut(SYMBOLIC, 0).equation),
    *(dict(PI), np.asarray(PI), pd.Series(dict(PI)), sympy.Matrix(list(PI.values())), [..., 1, 2]),
    *(OFFICE, sj.Queue(2, 3), sj.Queue("λ", "μ", capacity=2), OFFICE.chain().jump_chain()),
    *(OFFICE.chain().arrows, OFFICE.chain().matrix(), OFFICE.chain().matrix(exact=True)),
    *(pd.DataFrame(OFFICE.chain().matrix()), SYMBOLIC.matrix(), OFFICE.chain().steady_state(True)),
    *(np.array(["d"]), frozenset({2, 0}), range(0, 3, 2), sympy.FiniteSet(0, 2), print, object),
]


@pytest.mark.parametrize("expected", KEYS, ids=range(len(KEYS)))
def test_an_answer_earns_the_same_as_plain_data(expected):
    earned = [sj.check(answer, expected).credit for answer in ANSWERS]
    assert [sj.check(decode(encode(answer)), expected).credit for answer in ANSWERS] == earned
    assert 1 in earned and 0 in earned


KINDS = [
    "list",
    "dict",
    "formula",
    "symbol",
    "matrix",
    "array",
    "chain",
    "queue",
    "series",
    "float",
    "rational",
    "Add",
    "exp",
    "Pi",
]
FORGED = st.recursive(
    st.sampled_from([*KINDS, "__import__('sys').exit(7)", 2, 0.5, True, None]),
    lambda inner: st.builds(
        lambda kind, rest: [kind, *rest], st.sampled_from(KINDS), st.lists(inner, max_size=3)
    ),
)


@given(FORGED)
def test_forged_data_is_never_run(data):
    text = "__import__('sys').exit(7)"  # SystemExit would pass through the handler below
    for forged in (
        data,
        ["formula", "exp", text],
        ["matrix", ["list", text]],
        ["formula", "S", text],
    ):
        try:
            with warnings.catch_warnings(action="ignore"):
                value = decode(forged)
        except Exception:
            continue
        assert forged is data and 0 <= sj.check(value, 2).credit <= 1


def test_a_list_may_be_given_with_labels_of_ones_own():
    assert sj.check({0: 0.5, 1: 0.3, "2+": 0.2}, [0.5, 0.3, 0.2]).correct
    assert not sj.check({"a": 0.5, "b": 0.3, "z": 0.2}, {"a": 0.5, "b": 0.3, "c": 0.2}).credit


def test_endless_answers_are_cut_off():
    loop = []
    loop.append(loop)
    for answer in (loop, range(10**12), "x" * 10**7, np.zeros((3000, 3000))):
        assert "too large" in repr(decode(encode(answer)))


@pytest.mark.parametrize("tex", [r"\def\a#1{\a{#1#1}}\a x", "{" * 20_000, r"\unknown{<b>}"])
def test_a_formula_that_cannot_be_drawn_is_shown_as_typed(tex):
    assert re.fullmatch(r"so <code[^>]*>[^<]+</code>, <math>.*</math>", prose(f"so ${tex}$, $x$"))


def test_an_authors_formula_that_cannot_be_drawn_spoils_nothing_else():
    page = markdown(r"*Find* $\unknown{<b>}$ and $x$.")
    assert r"\unknown{&lt;b&gt;}</code>" in page and "<em>Find</em>" in page and "<mi>x" in page


def test_formulas_are_drawn_and_markup_is_not():
    tricks = r"$\text{<script>}$ $\href{javascript:x}{y}$ $\text{&#60;img src=x&#62;}$ <i>$\frac{$"
    assert set(re.findall(r"<(\w+)", prose(tricks))) <= {
        "math",
        "mrow",
        "mtext",
        "mi",
        "mfrac",
        "code",
    }
    assert "javascript" not in re.sub(r">[^<]*<", "", prose(tricks))
    assert prose("From $5 to $10.") == "From $5 to $10."
    for path in ROOT.glob("solutions/*/*.ipynb"):
        assignment = solution_notebook.assignment(path)
        for question in assignment.questions:
            assert not re.search(
                r"[$\\]", markdown(question.text + assignment.model_text(question))
            )
