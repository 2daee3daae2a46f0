"""Every number in a chapter's prose and slides agrees with its source. See ledger.py."""

import re
from fractions import Fraction
from pathlib import Path

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from tests.course import ledger
from tests.course.reading import CHAPTERS, Chapter, quotes, texts, value_of

every_chapter = pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)


@every_chapter
def test_every_quoted_number_agrees_with_its_source(path):
    chapter = Chapter(path)
    if problems := ledger.problems(chapter, ledger.read(chapter)):
        where = f"The sources are in tests/course/numbers/{path.stem}.txt."
        pytest.fail("\n".join([*problems, where]), pytrace=False)


@every_chapter
def test_a_link_has_the_number_of_the_chapter_that_it_leads_to(path):
    text = "\n".join(text for cell in Chapter(path).book.cells for _, text in texts(cell))
    links = re.findall(r"\[(?:[Cc]hapter |set )?(\d+)[^\]]*\]\([./a-z]*(\d\d)_", text)
    assert [(said, target) for said, target in links if int(said) != int(target)] == []


def test_every_ledger_has_a_chapter():
    ledgers = {path.stem for path in ledger.HERE.glob("numbers/*")}
    assert ledgers <= {path.stem for path in CHAPTERS}


@pytest.mark.parametrize(
    "text, values",
    [
        (r"7.6% of 1,024, or $43.5\%$ of $2{,}000$", ["0.076", "1024", "0.435", "2000"]),
        (r"16/211, $\tfrac4{13}$, $\frac12$, $e^{-4/3}$", ["16/211", "4/13", "1/2", "-4/3"]),
        ("Eleven, twenty-five, two thirds, a tenth, half", ["11", "25", "2/3", "1/10", "1/2"]),
        ("M/M/2/3, and $6 - 2$ or $-11$", ["2", "3", "6", "2", "-11"]),
        (r"1. One M/M/1 has $\pi_0 = 1 - \rho$, as in [chapter 9](09_birth_death.ipynb)", []),
    ],
)
def test_the_forms_of_a_number(text, values):
    found = quotes(new_notebook(cells=[new_markdown_cell(text)]))
    assert [value_of(quote.number)[0] for quote in found] == list(map(Fraction, values))


PROSE = "In 1917 it was full 7.6% of the time, with a stay of 40 seconds at rate 2."
SLIDE = "It is full over 7% of the time."
PRINTED = "full 0.07583, W = 131/195, and another 0.077"
LEDGER = """\
full = output("full #")

In «1917» it was full  <-  given
1917 it was full «7.6%» of the time,  <-  full
with a stay of «40» seconds at rate  <-  60 * output("W = #")
40 seconds at rate «2».  <-  code("lam = #")

It is full over «7%» of the time.  <-  it < full < it + 0.01
"""


def chapter_with(old="", new=""):
    prose, slide, printed, code = (t.replace(old, new) for t in (PROSE, SLIDE, PRINTED, "lam = 2"))
    output = new_output("stream", text=printed)
    cells = [
        new_markdown_cell(prose),
        new_code_cell(code, outputs=[output], metadata={"slide_text": slide}),
    ]
    return Chapter(Path("99_mine.ipynb"), new_notebook(cells=cells))


def test_a_ledger_that_is_up_to_date_is_left_alone():
    assert ledger.problems(chapter_with(), ledger.parse(LEDGER)) == []
    assert ledger.updated(chapter_with(), ledger.parse(LEDGER)) == LEDGER


@pytest.mark.parametrize(
    "old, new, said",
    [
        ("7.6%", "7.7%", r"99_mine.ipynb, cell 1: 7.7% in .* should be 0.07583, by `full`"),
        ("over 7%", "over 8%", r"cell 2, slide_text: 8% in .* makes `it < full.*` false"),
        ("131/195", "135/195", r"cell 1: 40 in .* should be 41.5385"),
        ("lam = 2", "lam = 3", r"cell 1: 2 in .* should be 3"),
        ("W =", "stay =", r"'W = #' fits no number"),
        ("another", "full", r"'full #' fits several numbers"),
        ("1917", "1918", r"cell 1: 1918 in .* (was 1917|has no source)"),
        ("rate 2.", "rate 2.\nIt has 3 seats.", r"cell 1: 3 in .* (is new|has no source)"),
    ],
)
def test_a_changed_number_is_named_and_updating_the_ledger_does_not_excuse_it(old, new, said):
    chapter, before = chapter_with(old, new), ledger.parse(LEDGER)
    for version in (before, ledger.parse(ledger.updated(chapter, before))):
        assert re.search(said, "\n".join(ledger.problems(chapter, version)))


@pytest.mark.parametrize("old, new", [("with a stay of", "and each stays"), (" at rate 2", "")])
def test_new_words_need_only_an_update(old, new):
    chapter, before = chapter_with(old, new), ledger.parse(LEDGER)
    assert "python start.py numbers 99" in ledger.problems(chapter, before)[0]
    assert ledger.problems(chapter, ledger.parse(ledger.updated(chapter, before))) == []


def test_a_new_chapter_is_offered_sources_that_its_author_must_accept():
    chapter = chapter_with()
    offered = ledger.updated(chapter, ledger.parse(""))
    assert "«7.6%» of the time,  <-  ? output(" in offered
    assert len(ledger.problems(chapter, ledger.parse(offered))) == 5
    assert len(ledger.problems(chapter, ledger.parse(offered.replace("? output", "output")))) == 4
