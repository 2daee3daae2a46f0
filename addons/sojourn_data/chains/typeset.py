"""A matrix or a table in LaTeX or Markdown."""

import re

from sojourn.errors import ModelError
from sojourn.notation.plain import from_latex

from ..files.brackets import spans
from ..files.grid import Grid, Row
from .matrix_tables import of_rows
from .shapes import Shape, scaled, transposed

_BEGIN = re.compile(
    r"\\begin\{(\w{0,12}[mM]atrix\*?|(?:block)?array|tabular)\}(?:\[\w\])?|\\(k?border|p)matrix\s*\{"
)
_RULES = re.compile(
    r"\\(?:hline|(?:top|mid|bottom)rule)|\\c(?:line|midrule)\{[\d-]+\}|\\end\{block\}"
    r"|\\begin\{block\}\{[^{}]*\}|(?<!\\)%.*"
)
_WRAPPING = re.compile(
    r"\\(?:begin|end)\{\w+\*?\}(?:\[\w+!?\])?|\\(?:label|tag|caption)\{[^{}]*\}|\\centering"
    r"|\\(?:left|right)[()\[\].]|```\w*|(?<!\\)%.*|&|\\nonumber"
)
_DIVIDER = re.compile(r"[ \t]*\|?(?: *:?-+:? *[|+])+(?: *:?-+:?)?[ \t]*")


def latex_matrix(text: str) -> Shape | Grid | None:
    begin = _BEGIN.search(text)
    if not begin:
        return None
    rest = text[begin.end() :]
    if begin[2]:
        end = next(spans("{" + re.sub(r"[()\[\]\"']", " ", rest)))[1] - 2
        body, after = rest[:end], rest[end + 1 :]
    else:
        body, ended, after = rest.partition(f"\\end{{{begin[1]}}}")
        if not ended:
            raise ModelError(f"\\begin{{{begin[1]}}} has no \\end. Was it all copied?")
        if "atrix" not in begin[1]:  # the columns' alignment comes first
            body = re.sub(r"^\s*\{(?:[^{}]|\{[^{}]*\})*\}", "", body)
    if _BEGIN.search(body) or _BEGIN.search(after):
        raise ModelError("There is more than one matrix here. Paste one, and nothing else.")
    if re.search(r"\\[clvd]?dots|\\multi(?:col|row)", body):
        raise ModelError("The matrix has dots or merged cells in place of entries. Write each one.")
    lines = re.split(r"\\\\(?:\[[^\]]{0,20}\])?|\\cr\b", _RULES.sub("", body))
    rows = [[from_latex(c.strip()) for c in re.split(r"(?<!\\)&", line)] for line in lines]
    rows = [row for row in rows if any(row) or len(row) > 1]
    if not any(map(any, rows)):
        raise ModelError("The matrix is empty.")
    factor, after = (from_latex(_WRAPPING.sub("", s)) for s in (text[: begin.start()], after))
    factor = factor.rpartition("=")[2].strip("$ \n") if "=" in factor else _unless_prose(factor)
    after, flips = re.subn(r"^(?:\^\(?(?:T|t|\\top|\\intercal)\)?|')", "", after.strip("$.,; \n"))
    is_ragged = len(set(map(len, rows))) > 1
    rows = transposed(rows) if flips else rows
    if (
        factor
        or after
        or (flips and is_ragged)
        or (rows[0][0] and begin[1] and "atrix" in begin[1])
    ):
        return of_rows(scaled(rows, factor, after.strip()), None)
    return Grid([Row(number, row) for number, row in enumerate(rows, 1)])


def _unless_prose(text: str) -> str:
    text = text.strip("$ \n")
    return "" if re.fullmatch(r"[^\W\d]{3}[^\d\\]*", text) else text


def markdown_table(text: str) -> Grid | None:
    lines = [(n, line.strip()) for n, line in enumerate(text.splitlines(), 1) if "|" in line]
    dividers = [line for _, line in lines[:3] if len(line) < 100_000 and _DIVIDER.fullmatch(line)]
    if not dividers:
        return None
    rows = []
    for number, line in lines:
        if not (set(line) <= set("|+-: ") and (line == dividers[0] or "---" in line)):
            line = line.removeprefix("|") if dividers[0][0] == "|" else line
            cells = re.split(
                r"(?<!\\)\|", line.removesuffix("|") if dividers[0][-1] == "|" else line
            )
            rows.append(Row(number, [_unmarked(cell.strip()) for cell in cells]))
    if len(dividers) == 1 and any(line == dividers[0] for _, line in lines[3:]):
        raise ModelError("There is more than one table here. Paste one, and nothing else.")
    return Grid(rows) if any(any(row.cells) for row in rows) else None


def _unmarked(cell: str) -> str:
    marked = re.fullmatch(r"(\*{1,3}|_{1,2}|`)(.+)\1", cell)
    cell = (marked[2] if marked else cell).replace("\\|", "|").replace("\\*", "*")
    return from_latex(cell)
