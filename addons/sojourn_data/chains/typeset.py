"""A matrix or a table in LaTeX, and matrices copied from Word or a PDF, which are read as LaTeX."""

import re

from sojourn.errors import ModelError
from sojourn.notation.plain import from_latex

from ..files.brackets import spans
from ..files.grid import Grid, Row, is_note, numbered_lines
from .printouts import split_at_spaces
from .shapes import Shape, bare_matrix, scale, transpose

_BEGIN = re.compile(
    r"\\begin\{(?P<environment>\w{0,12}[mM]atrix\*?|(?:block)?array|tabular)\}(?:\[\w\])?"
    r"|\\(?:k?border|p)matrix\s*\{"
)
_RULES = re.compile(
    r"\\(?:hline|(?:top|mid|bottom)rule)|\\c(?:line|midrule)\{[\d-]+\}|\\end\{block\}"
    r"|\\begin\{block\}\{[^{}]*\}|(?<!\\)%.*"
)
_WRAPPING = re.compile(
    r"\\(?:begin|end)\{\w+\*?\}(?:\[\w+!?\])?|\\(?:label|tag|caption)\{[^{}]*\}|\\centering"
    r"|\\(?:left|right)[()\[\].]|```\w*|(?<!\\)%.*|&|\\nonumber"
)
_WORD_EQUATION = re.compile(r"(?:[■⒨ⓢ]8?|\\[pb]?matrix)(?=\()")
_BRACKET_PIECES = r"[⎛-⎦\uf8eb-\uf8fb\x10-\x15]"  # of tall brackets, in Unicode and in two fonts
_ASSIGNMENT = r"[^\W\d]\w{0,20} ?=(?!>)"
_OPENING_LINE = re.compile(rf"(?:{_ASSIGNMENT} ?)?([-\d./]*) ?[(\[][(\[)\] ]*")
_CLOSING_LINE = re.compile(r"[)\]][)\] ]*(\S{0,20}?) ?[.,;]?")


def latex_matrix(text: str) -> Shape | Grid | None:
    """Return a matrix in LaTeX, as a Grid if it may have labels, or None if there is none."""
    begin = _BEGIN.search(text)
    if not begin:
        return None
    environment, before, rest = begin["environment"], text[: begin.start()], text[begin.end() :]
    if environment is None:  # \bordermatrix{...}
        _, end = next(spans("{" + re.sub(r"[()\[\]\"']", " ", rest)))
        return _read_matrix(before, rest[: end - 2], rest[end - 1 :], may_have_corner=True)
    body, ended, after = rest.partition(f"\\end{{{environment}}}")
    if not ended:
        raise ModelError(f"\\begin{{{environment}}} has no \\end. Was it all copied?")
    is_table = "atrix" not in environment
    if is_table:  # the columns' alignment comes first
        body = re.sub(r"^\s*\{(?:[^{}]|\{[^{}]*\})*\}", "", body)
    return _read_matrix(before, body, after, may_have_corner=is_table)


def _read_matrix(before: str, body: str, after: str, may_have_corner: bool = False) -> Shape | Grid:
    """Return the matrix with this body in LaTeX, and any factor or transpose beside it."""
    if _BEGIN.search(body) or _BEGIN.search(after):
        raise ModelError("There is more than one matrix here. Paste one, and nothing else.")
    if re.search(r"\\[clvd]?dots|\\multi(?:col|row)", body):
        raise ModelError("The matrix has dots or merged cells in place of entries. Write each one.")
    lines = re.split(r"\\\\(?:\[[^\]]{0,20}\])?|\\cr\b", _RULES.sub("", body))
    rows = [[from_latex(c.strip()) for c in re.split(r"(?<!\\)&", line)] for line in lines]
    rows = [row for row in rows if any(row) or len(row) > 1]
    if not any(map(any, rows)):
        raise ModelError("The matrix is empty.")
    before, after = (from_latex(_WRAPPING.sub("", side)) for side in (before, after))
    factor = before.rpartition("=")[2].strip("$ \n")
    if "=" not in before and re.fullmatch(r"[^\W\d]{3}[^\d\\]*", factor):
        factor = ""  # it is prose
    after, flips = re.subn(r"^(?:\^\(?(?:T|t|\\top|\\intercal)\)?|')", "", after.strip("$.,; \n"))
    is_ragged = len(set(map(len, rows))) > 1
    if flips:
        rows = transpose(rows)
    if factor or after or (flips and is_ragged) or (rows[0][0] and not may_have_corner):
        return bare_matrix(scale(rows, factor, after.strip()))
    return Grid([Row(number, row) for number, row in enumerate(rows, 1)])


def word_matrix(text: str) -> Shape | Grid | None:
    """Return the matrix in one of Word's equations, such as ■(0.7&0.3@0.2&0.8), or None."""
    sign = _WORD_EQUATION.search(text)
    if not sign:
        return None
    before, rest = text[: sign.start()].rstrip(), re.sub("[〖〗]", "", text[sign.end() :])
    _, end = next(spans(rest))
    body, after = rest[1 : end - 1].replace("@", r" \\ "), rest[end:].lstrip()
    if before[-1:] + after[:1] in ("()", "[]"):
        before, after = before[:-1], after[1:]
    return _read_matrix(before, body, after)


def pdf_matrix(text: str) -> Shape | Grid | None:
    """Return a matrix whose brackets have come apart from its rows, or None."""
    text, pieces = re.subn(_BRACKET_PIECES, " ", text)
    lines = [" ".join(line.split()) for _, line in numbered_lines(text)]
    lines = [line for line in lines if not re.fullmatch(rf"{_ASSIGNMENT}|[.,]", line)]
    if len(lines) > 1 and re.match(rf"({_ASSIGNMENT} ?)?\([^()]+$", lines[0]) and ")" in lines[-1]:
        first, (last, _, tail) = lines[0].partition("(")[2], lines[-1].rpartition(")")
        lines = ["(", first, *lines[1:-1], last, ")" + tail]
    before, after, rows = "", "", []
    for line in filter(None, lines):
        if opening := _OPENING_LINE.fullmatch(line):
            before, pieces = before + opening[1], pieces + 1
        elif closing := _CLOSING_LINE.fullmatch(line):
            after, pieces = after + closing[1], pieces + 1
        else:
            rows.append(re.sub(rf"^{_ASSIGNMENT}| [.,]$", "", line).strip())
    if not pieces or not rows:
        return None
    split = (split_at_spaces(row) if " " in row else row.rstrip(",").split(",") for row in rows)
    cells = [[cell.removesuffix(",") for cell in row] for row in split]
    if len(cells) - 1 == len(cells[-1]) != len(cells[0]) and is_note(rows[0]):
        cells.pop(0)
    if len(cells[0]) < len(cells) == len(cells[-1]):  # names, with nothing in the corner
        cells[0].insert(0, "")
    return _read_matrix(before, r" \\ ".join(" & ".join(row) for row in cells), after)
