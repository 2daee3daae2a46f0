"""The examples in docs/ run, and the package's public names are all described."""

import doctest
import re
from pathlib import Path

import pytest

import sojourn as sj

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize(
    "page", ["api.md", "your-models.md", "tutor.md", "pictures.md", "problems.md"]
)
def test_examples_give_what_they_show(page):
    result = doctest.testfile(str(DOCS / page), module_relative=False, encoding="utf-8")
    assert result.attempted and not result.failed


def test_the_problems_on_the_homework_page_work():
    names, earned = {}, []
    for block in re.findall(
        r"```python\n(.*?)```", (DOCS / "homework.md").read_text("utf-8"), re.S
    ):
        exec(block.replace("sheet.mark(", "earned = sheet.mark("), names)
        earned += [names["earned"]] if "sheet.mark(" in block else []
    assert names["sheet"].check("kettle", names["answer"]).correct
    assert "λ_eff" in names["sheet"].check("shop", 60 * names["shop"].L / 2).message
    assert earned == [2, 4]


def test_every_public_name_is_described():
    text = "".join((DOCS / page).read_text("utf-8") for page in ("api.md", "your-models.md"))
    assert [name for name in sj.__all__ if not re.search(rf"[.`]{name}\b", text)] == []
