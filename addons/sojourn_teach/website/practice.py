"""A set's practice problems as HTML, each with a box for its answer. Its homework is left out."""

import re
from collections.abc import Mapping
from html import escape
from itertools import groupby, takewhile
from pathlib import Path

import sympy

from sojourn.errors import ModelError
from sojourn.notation.formulas import Formula
from sojourn.notation.printing import latex
from sojourn.notation.values import to_sympy
from sojourn_tutor.answers.checking import FORMS, Key
from sojourn_tutor.exercises import course
from sojourn_tutor.exercises.sheet import answer_text, hints_of, problems_checked_in, read_key_file

from . import pages

_HOMEWORK = re.compile(r"(?m)^#+ Homework|STUDENT_ID")
_NEEDS_PYTHON = (
    '<p class="needs-python"><strong>This problem needs Python</strong>, since it asks for a '
    'program. <a href="/docs/install.md">Install the course</a> to write one.</p>'
)


def _answer_html(key: Key) -> str:
    """Return the answer, typeset if it is a formula or an equation."""
    if key["kind"] not in ("formula", "equation"):
        return escape(answer_text(key))

    def symbol(name: str) -> sympy.Symbol:
        index = name.replace("plus", "+").replace("minus", "-")
        return sympy.Symbol(re.sub(r"^([A-Za-z])([A-Zq\d]+)$", r"\1_\2", index), positive=True)

    try:
        sides = (Formula(side).value(symbol, sympy.Rational) for side in key["expected"].split("="))
        return pages.with_formulas(
            escape(f"${' = '.join(latex(to_sympy(side)) for side in sides)}$")
        )
    except ModelError:
        return f"<code>{escape(answer_text(key))}</code>"


def _box(sheet: str, problem: str, key: Key) -> str:
    needed = {name: value for name, value in key.items() if name not in ("hints", "solution")}
    given = pages.as_attribute({"sheet": sheet, "problem": problem, "key": needed})
    plain = 'spellcheck="false" autocapitalize="off" autocomplete="off"'
    field = f"<input {plain}>"
    if key["kind"] == "chain":
        field = f'<textarea rows="5" placeholder="a -&gt; b: 2" {plain}></textarea>'
    return (
        f"<form class='answer' data-check='{given}'>"
        f"<label><span>Your answer, as {FORMS[key['kind']]}</span>{field}</label>"
        '<button>Check</button><p role="status"></p></form>'
    )


def _problem_html(sheet: str, question: str, keys: Mapping[str, Key], has_python: bool) -> str:
    """Return a problem with its hints and solution folded. It has a key for each of its parts."""
    parts = {f", part {k}" if len(keys) > 1 else "": key for k, key in enumerate(keys.values(), 1)}
    boxes = (_box(sheet, name, key) for name, key in keys.items() if has_python)
    hints = (
        pages.folded(f"Hint {k}{part}", f"<p>{escape(text)}</p>")
        for part, key in parts.items()
        for k, text in enumerate(hints_of(key), 1)
    )
    workings = (key.get("solution", "").removeprefix("**Solution.**") for key in parts.values())
    answers = (
        f"<p><strong>The answer{part}:</strong> {_answer_html(key)}</p>"
        f"<p>{escape(key.get('point', ''))}</p>"
        for part, key in parts.items()
    )
    solution = "".join([*map(pages.markdown, dict.fromkeys(workings)), *answers])
    asked = pages.markdown(pages.reworded(re.sub(r"(?m)^###", "##", question), "practice"))
    if re.search(pages.WORDS["needs_python"], question):
        asked += _NEEDS_PYTHON
    folds = "".join([*hints, pages.folded("Solution", solution)])
    return f'{asked}{"".join(boxes)}<div class="folds">{folds}</div>'


def _opening(text: str, path: Path, has_python: bool) -> str:
    """Return a set's title and introduction, in place of its first cell's advice on notebooks."""
    title = re.search(r"(?m)^# .*", text)
    chapter = re.search(r"\[chapter \d+\]\(.*?\)", text)
    checked = "Each box tells you whether you are right, and often why not. For the homework,"
    return pages.markdown(
        f"{title[0] if title else '# ' + path.stem}\n\n"
        + (f"These go with {chapter[0]}. " if chapter else "")
        + "Work each on paper, and open its hints one at a time if you are stuck. Three "
        "significant figures are enough, and fractions are welcome. "
        + (checked if has_python else "To have your answers checked, and for the homework,")
        + f" [install the course](/docs/install.md) and open `exercises/{path.stem}`."
    )


def problems(path: Path, has_python: bool) -> str:
    """Return a set's practice problems as HTML."""
    first, *cells = course.read(path).cells
    keys = read_key_file(path.with_suffix(".key"))["keys"]
    parts, question = [_opening(first.source, path, has_python)], ""
    practice = takewhile(lambda cell: not _HOMEWORK.search(cell.source), cells)
    for kind, run in groupby(practice, lambda cell: cell.cell_type):
        text = "\n\n".join(cell.source for cell in run)
        if kind == "markdown":
            question += "\n\n" + re.sub(r"(?ms)^## Practice.*?(?=^###)", "", text)
        elif asked := {name: keys[name] for name in problems_checked_in(text) if name in keys}:
            parts.append(_problem_html(path.stem, question, asked, has_python))
            question = ""
    return "\n".join(parts)
