"""A set's practice problems as HTML, each with a box for its answer. Its homework is left out."""

import re
from collections.abc import Mapping
from html import escape
from itertools import groupby, pairwise, takewhile
from pathlib import Path

from sojourn.notation.formulas import FUNCTIONS
from sojourn.notation.values import canonical_name
from sojourn_tutor.answers.checking import FORMS, Key
from sojourn_tutor.exercises import course
from sojourn_tutor.exercises.sheet import (
    answer_text,
    hints_of,
    problems_checked_in,
    read_key_file,
    shares_solution,
)
from sojourn_tutor.reading.typeset import as_latex

from . import pages

_HOMEWORK = re.compile(r"(?m)^#+ Homework|STUDENT_ID")
_NEEDS_PYTHON = (
    '<p class="needs-python"><strong>This problem needs Python</strong>, since it asks for a '
    'program. <a href="/docs/install.md">Install the course</a> to write one.</p>'
)


def _token_latex(token: str) -> str:
    if token in FUNCTIONS:
        return f"\\{token} "
    if index := re.fullmatch(r"pi_(\w+)(plus|minus)(\d+)", token):  # as the checker stores π(n+1)
        return rf"\pi_{{{index[1]}{'+' if index[2] == 'plus' else '-'}{index[3]}}}"
    if not token[0].isalpha():
        return r"\cdot " if token == "*" else token
    return as_latex(re.sub(r"^([A-Za-z])(?=[A-Zq]$)", r"\1_", canonical_name(token)))


def formula_latex(text: str) -> str:
    r"""Return a stored answer as LaTeX, sign for sign, so that it keeps its author's form.

    >>> formula_latex("e^(-a) / n^2 = sqrt(mD*(1 + pi_nplus1))")
    'e^{-a}/n^{2}=\\sqrt {m_{D}\\cdot (1+\\pi_{n+1})}'
    """
    tokens, latex, closings = re.findall(r"[\d.]+|\w+|\S", text.replace("**", "^")), "", []
    for before, token in pairwise(["", *tokens]):
        if token == "(":
            brackets = "{}" if before in ("^", "sqrt") else "()"
            latex += brackets[0]
            closings.append(brackets[1])
        elif token == ")":
            latex += closings.pop()
        else:
            latex += f"{{{_token_latex(token)}}}" if before == "^" else _token_latex(token)
    return latex.replace(" _", "_").strip()


def _answer_html(key: Key) -> str:
    if key["kind"] in ("formula", "equation"):
        return pages.markdown(f"**The answer:** ${formula_latex(key['expected'])}$")
    return f"<p><strong>The answer:</strong> {escape(answer_text(key))}</p>"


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


def _part_html(sheet: str, problem: str, keys: Mapping[str, Key], has_python: bool) -> str:
    """Return the box for one answer, with its hints and its solution folded."""
    key = keys[problem]
    hints = (pages.reworded(hint, "hints") for hint in hints_of(key))
    folds = [pages.folded(f"Hint {k}", f"<p>{escape(hint)}</p>") for k, hint in enumerate(hints, 1)]
    answer = f"{_answer_html(key)}<p>{escape(key.get('point', ''))}</p>"
    working = pages.markdown(key.get("solution", "").removeprefix("**Solution.**"))
    if shares_solution(key, keys):  # which would give the other parts away
        folds += [pages.folded("Answer", answer), pages.folded("Solution to every part", working)]
    else:
        folds.append(pages.folded("Solution", working + answer))
    box = _box(sheet, problem, key) if has_python else ""
    return f'{box}<div class="folds">{"".join(folds)}</div>'


def _question_html(text: str) -> str:
    asked = pages.markdown(pages.reworded(re.sub(r"(?m)^###", "##", text), "practice"))
    return asked + _NEEDS_PYTHON if re.search(pages.WORDS["needs_python"], text) else asked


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
        elif asked := [name for name in dict.fromkeys(problems_checked_in(text)) if name in keys]:
            parts.append(_question_html(question))
            parts += (_part_html(path.stem, name, keys, has_python) for name in asked)
            question = ""
    return "\n".join(parts)
