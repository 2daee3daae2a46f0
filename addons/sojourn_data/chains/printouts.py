"""A matrix as a program prints it, as LaTeX sets it, or as it is copied from Word or a PDF."""

import re
from itertools import pairwise

from sojourn.errors import ModelError
from sojourn.notation.plain import from_latex

from ..files.brackets import spans
from ..files.grid import Grid, Row, is_note, numbered_lines
from .chain_text import ChainText, bare_matrix, scale, transpose

Lines = list[tuple[int, str]]

PROMPT = re.compile(
    r"(?m)^[ \t]*(?:>{1,3} |julia> |\.\.\.:? (?=[ \t]*\[)|\+ (?=[ \t]*(?:[\d.]|[a-z]+ ?[(=]))"
    r"|(?:In|Out) ?\[\d+\](?://MatrixForm)? ?:?=?)"
)
# Lines that were copied with a matrix and do not bear on it
ECHO = re.compile(
    r"(?:import|from) [\w. ,*]+|(?:library|print|disp|display)\(\w+\)|[^\W\d]\w*(?: ?=)?|```\w*"
    r"|[^\W\d]+(?: [^\W\d]+)*:|\d+ ?[×x] ?\d+ (?:Matrix|Array)\{[\w{}, ]+\}:"
    r"|\[\d+ rows x \d+ columns\]"
)
_MATLAB_BLOCK = re.compile(r"Columns? \d+(?: (?:through|and) \d+)?:?")
_SIGNS_OF_PRINTING = re.compile(
    r"(?m)\[ *\d+,\]|\[, *\d+\]|^[ \t]*(?:\w+ ?=|Columns? \d+ \w+ \d+:?)[ \t]*$|^(?:>{1,3}|#>) "
    r"|^Out ?\[| (?:Matrix|Array)\{|[⎡⎢]|  \.\.\.  |\[\d+ rows x "
)


def printed_matrix(text: str) -> ChainText | Grid | None:
    """Return the matrix that a program printed, or None if nothing shows that one did."""
    lines = numbered_lines(text)
    is_r_markdown = len(lines) > 1 and all(line.startswith(("##", "#>")) for _, line in lines)
    if not (is_r_markdown or _SIGNS_OF_PRINTING.search(text[:5000]) or _is_aligned(lines)):
        return None
    output: Lines = []
    factor, block_starts = "", []
    for number, line in lines:
        line = re.sub(r"^#[#>]|[⎡⎢⎣⎤⎥⎦]|\\$", " ", line)
        line = re.sub(r"\[ +(?=\d+,\])|(?<=\[,) +", lambda found: found[0].strip(), line)
        if PROMPT.match(line) and not line.startswith("Out"):
            continue
        is_heading = line.strip().isidentifier() and (line.startswith(" ") or bool(output))
        line = PROMPT.sub("", line).strip()
        if _MATLAB_BLOCK.fullmatch(line):
            block_starts.append(len(output))
        elif re.fullmatch(r"[\d.e+-]+ \*", line) and not output:
            factor = line
        elif line and (is_heading or not ECHO.fullmatch(line)):
            output.append((number, line))
    if not output:
        return None
    rows = _split_columns(output)
    if any(cell in ("...", "..", "…", "⋮") for row in rows for cell in row.cells):
        raise ModelError("The matrix was printed with some entries left out. Save it as CSV.")
    rows = _join_blocks(rows, block_starts, name_columns=0) if block_starts else _join_wrapped(rows)
    cells = [row.cells for row in rows]
    if cells[0][0] == "[,1]" or cells[-1][0].endswith(",]"):
        return _printed_by_r(cells)
    is_square = len(cells[0]) == len(cells) == len(cells[-1])
    if factor or (is_square and all(re.match(r"[-\d.]", cell) for cell in cells[0])):
        return bare_matrix(scale(cells, factor, ""))
    return Grid(rows)


def _is_aligned(lines: Lines) -> bool:
    """Return whether only spaces line the columns up, under a heading with an empty corner."""
    top = [line for _, line in lines[:3]]
    return len(top) > 1 and top[0].startswith("  ") and not re.search(r"[,;\t|>]", "".join(top))


def _split_columns(lines: Lines) -> list[Row]:
    """Return rows split at double spaces if that makes a square, or else at every space."""
    wide = [Row(number, re.split(r"\s{2,}", line)) for number, line in lines]
    widths = {len(row.cells) for row in wide[1:]}
    if widths == {len(wide)} and len(wide[0].cells) >= len(wide) - 1:
        return wide
    return [Row(number, line.split()) for number, line in lines]


def _join_wrapped(rows: list[Row]) -> list[Row]:
    """Return a wide matrix whole, if it was printed in blocks that repeat the rows' names."""
    if len(rows) < 4 or len(rows[0].cells) + 1 != len(rows[1].cells):
        return rows
    starts = [k for k, row in enumerate(rows[1:]) if row.cells[0] == rows[1].cells[0]]
    return _join_blocks(rows, starts, name_columns=1)


def _join_blocks(rows: list[Row], starts: list[int], name_columns: int) -> list[Row]:
    """Return blocks of columns side by side. `starts` has the first row of each."""
    blocks = [rows[start:stop] for start, stop in pairwise([*starts, len(rows)])]
    names = [[row.cells[:name_columns] for row in block[1:]] for block in blocks]
    if starts[0] or any(own != names[0] for own in names):
        raise ModelError("The matrix is printed in blocks whose rows differ. Was it all copied?")
    joined = []
    for k, (first, *rest) in enumerate(zip(*blocks, strict=True)):
        skip = name_columns if k else 0
        joined.append(Row(first.line, first.cells + [c for row in rest for c in row.cells[skip:]]))
    return joined


def _printed_by_r(cells: list[list[str]]) -> ChainText:
    """Return a matrix with R's [,1] along the top, or [1,] down the side, or both."""
    top, names = cells[0], None
    if top[0] != "[1,]":
        cells = cells[1:]
    if top[0] not in ("[,1]", "[1,]"):
        names = top
    elif cells and not cells[-1][0].endswith(",]"):
        names = [row[0] for row in cells]
    return bare_matrix([row[1:] for row in cells], names)


def spaced_names(text: str) -> Grid | None:
    """Return a matrix with spaces in its title, its corner or its names, or None."""
    lines = numbered_lines(text)
    for top in range(min(len(lines) - 2, 5)):
        above = lines[top - 1][1].strip() if top else ""
        if above and not re.match(r"\W*[^\W\d]", above):
            break  # it is no title, and may be a factor
        width = len(split_at_spaces(lines[top + 1][1]))
        for size in range(max(width - 4, 2), min(width, len(lines) - top)):
            below = top + size + 1
            notes = [Row(number, [line.strip()]) for number, line in lines[below : below + 10]]
            if all(row.is_note for row in notes):
                table = _match_names(lines[top:below], has_title=is_note(above))
                if table:
                    return Grid(table + notes)
    return None


def _match_names(lines: Lines, has_title: bool) -> list[Row] | None:
    """Return the table, if its heading ends in the names with which its rows begin."""
    (top, heading), size = lines[0], len(lines) - 1
    if '"' in heading:  # its cells are marked out already
        return None
    head, rows, name_words = heading.split(), [], []
    for number, line in lines[1:]:
        cells = split_at_spaces(line)
        if len(cells) <= size or cells[0] not in head:
            return None
        name_words += cells[:-size]
        rows.append(Row(number, [" ".join(cells[:-size]), *cells[-size:]]))
    corner, across = head[: -len(name_words)], head[-len(name_words) :]
    if len(name_words) > size and across == name_words:
        return [Row(top, [" ".join(corner), *(row.cells[0] for row in rows)]), *rows]
    has_other_spaces = has_title or len(corner) > 1
    if len(name_words) == size and has_other_spaces and sorted(across) == sorted(name_words):
        return [Row(top, [" ".join(corner), *across]), *rows]
    return None


def split_at_spaces(line: str) -> list[str]:
    """Return the entries of a row. "1 -2" is two of them, and "1 - 2" is one."""
    return re.split(r"(?<![-−+*/^]) (?![*/^]|[-−+] )", " ".join(line.split()))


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
_OPENING_BRACKET_LINE = re.compile(rf"(?:{_ASSIGNMENT} ?)?([-\d./]*) ?[(\[][(\[)\] ]*")
_CLOSING_BRACKET_LINE = re.compile(r"[)\]][)\] ]*(\S{0,20}?) ?[.,;]?")


def latex_matrix(text: str) -> ChainText | Grid | None:
    """Return a matrix in LaTeX, as a Grid if it may have labels, or None if there is none."""
    begin = _BEGIN.search(text)
    if not begin:
        return None
    environment, before, rest = begin["environment"], text[: begin.start()], text[begin.end() :]
    if environment is None:  # \bordermatrix{...}
        _, end = next(spans("{" + re.sub(r"[()\[\]\"']", " ", rest)))
        return _read_latex_body(before, rest[: end - 2], rest[end - 1 :], may_have_corner=True)
    body, ended, after = rest.partition(f"\\end{{{environment}}}")
    if not ended:
        raise ModelError(f"\\begin{{{environment}}} has no \\end. Was it all copied?")
    is_table = "atrix" not in environment
    if is_table:  # the columns' alignment comes first
        body = re.sub(r"^\s*\{(?:[^{}]|\{[^{}]*\})*\}", "", body)
    return _read_latex_body(before, body, after, may_have_corner=is_table)


def _read_latex_body(
    before: str, body: str, after: str, may_have_corner: bool = False
) -> ChainText | Grid:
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
    after, transposes = re.subn(
        r"^(?:\^\(?(?:T|t|\\top|\\intercal)\)?|')", "", after.strip("$.,; \n")
    )
    is_ragged = len(set(map(len, rows))) > 1
    if transposes:
        rows = transpose(rows)
    if factor or after or (transposes and is_ragged) or (rows[0][0] and not may_have_corner):
        return bare_matrix(scale(rows, factor, after.strip()))
    return Grid([Row(number, row) for number, row in enumerate(rows, 1)])


def word_matrix(text: str) -> ChainText | Grid | None:
    """Return the matrix in one of Word's equations, such as ■(0.7&0.3@0.2&0.8), or None."""
    sign = _WORD_EQUATION.search(text)
    if not sign:
        return None
    before, rest = text[: sign.start()].rstrip(), re.sub("[〖〗]", "", text[sign.end() :])
    _, end = next(spans(rest))
    body, after = rest[1 : end - 1].replace("@", r" \\ "), rest[end:].lstrip()
    if before[-1:] + after[:1] in ("()", "[]"):
        before, after = before[:-1], after[1:]
    return _read_latex_body(before, body, after)


def pdf_matrix(text: str) -> ChainText | Grid | None:
    """Return a matrix whose brackets have come apart from its rows, or None."""
    text, bracket_count = re.subn(_BRACKET_PIECES, " ", text)
    lines = [" ".join(line.split()) for _, line in numbered_lines(text)]
    lines = [line for line in lines if not re.fullmatch(rf"{_ASSIGNMENT}|[.,]", line)]
    if len(lines) > 1 and re.match(rf"({_ASSIGNMENT} ?)?\([^()]+$", lines[0]) and ")" in lines[-1]:
        first, (last, _, tail) = lines[0].partition("(")[2], lines[-1].rpartition(")")
        lines = ["(", first, *lines[1:-1], last, ")" + tail]
    before, after, rows = "", "", []
    for line in filter(None, lines):
        if opening := _OPENING_BRACKET_LINE.fullmatch(line):
            before, bracket_count = before + opening[1], bracket_count + 1
        elif closing := _CLOSING_BRACKET_LINE.fullmatch(line):
            after, bracket_count = after + closing[1], bracket_count + 1
        else:
            rows.append(re.sub(rf"^{_ASSIGNMENT}| [.,]$", "", line).strip())
    if not bracket_count or not rows:
        return None
    split = (split_at_spaces(row) if " " in row else row.rstrip(",").split(",") for row in rows)
    cells = [[cell.removesuffix(",") for cell in row] for row in split]
    if len(cells) - 1 == len(cells[-1]) != len(cells[0]) and is_note(rows[0]):
        cells.pop(0)
    if len(cells[0]) < len(cells) == len(cells[-1]):  # names, with nothing in the corner
        cells[0].insert(0, "")
    return _read_latex_body(before, r" \\ ".join(" & ".join(row) for row in cells), after)
