"""A matrix as a program prints it, or as it is copied from Word or a PDF."""

import re

from sojourn.errors import ModelError

from ..files.brackets import spans
from ..files.grid import Grid, Row
from .matrix_tables import of_rows
from .shapes import Shape, is_note, scaled
from .typeset import latex_matrix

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
_BLOCK = re.compile(r"Columns? \d+(?: (?:through|and) \d+)?:?")
_SIGNS = re.compile(
    r"(?m)\[ *\d+,\]|\[, *\d+\]|^[ \t]*(?:\w+ ?=|Columns? \d+ \w+ \d+:?)[ \t]*$|^(?:>{1,3}|#>) "
    r"|^Out ?\[| (?:Matrix|Array)\{|[⎡⎢]|  \.\.\.  |\[\d+ rows x "
)


def printed_matrix(text: str) -> Shape | Grid | None:
    """None if nothing shows that a program printed the text."""
    lines = [(n, line) for n, line in enumerate(text.splitlines(), 1) if line.strip()]
    is_knitted = len(lines) > 1 and all(line.startswith(("##", "#>")) for _, line in lines)
    if not (is_knitted or _SIGNS.search(text[:5000]) or _is_aligned(lines)):
        return None
    rows: list[Row] = []
    factor, breaks = "", []
    for number, line in lines:
        line = re.sub(r"^#[#>]|[⎡⎢⎣⎤⎥⎦]|\\$", " ", line)
        line = re.sub(r"\[ +(?=\d+,\])|(?<=\[,) +", lambda found: found[0].strip(), line)
        if PROMPT.match(line) and not line.startswith("Out"):
            continue
        is_heading = line.strip().isidentifier() and (line[:1] == " " or bool(rows))
        line = PROMPT.sub("", line).strip()
        if _BLOCK.fullmatch(line):
            breaks.append(len(rows))
        elif re.fullmatch(r"[\d.e+-]+ \*", line) and not rows:
            factor = line
        elif line and (is_heading or not ECHO.fullmatch(line)):
            rows.append(Row(number, [line]))
    rows = _in_columns(rows)
    if any(cell in ("...", "..", "…", "⋮") for row in rows for cell in row.cells):
        raise ModelError("The matrix was printed with some entries left out. Save it as CSV.")
    if not rows:
        return None
    rows = _side_by_side(rows, breaks, 0) if breaks else _unwrapped(rows)
    cells = [row.cells for row in rows]
    has_numbered_top, has_numbered_side = cells[0][0] == "[,1]", cells[-1][0].endswith(",]")
    if has_numbered_top or has_numbered_side:
        has_top = has_numbered_top or cells[0][0] != "[1,]"
        down = None if has_numbered_side else [row[0] for row in cells[has_top:]]
        names = cells[0] if has_top and not has_numbered_top else down
        return of_rows([row[1:] for row in cells[has_top:]], names)
    if factor or len(cells[0]) == len(cells) == len(cells[-1]) and _is_unlabelled(cells):
        return of_rows(scaled(cells, factor, ""), None)
    return Grid(rows)


def _is_unlabelled(cells: list[list[str]]) -> bool:
    return all(re.match(r"[-\d.]", cell) for cell in cells[0])


def _is_aligned(lines: list[tuple[int, str]]) -> bool:
    """Whether spaces alone line the columns up, under a heading that leaves the corner empty."""
    top = [line for _, line in lines[:3]]
    return len(top) > 1 and top[0][:2] == "  " and not re.search(r"[,;\t|>]", "".join(top))


def _in_columns(lines: list[Row]) -> list[Row]:
    """Parted at two spaces if that makes a square, since a name or a formula may hold one."""
    wide = [Row(number, re.split(r"\s{2,}", line)) for number, (line,) in lines]
    widths = {len(row.cells) for row in wide[1:]}
    if widths == {len(wide)} and len(wide[0].cells) >= len(wide) - 1:
        return wide
    return [Row(number, line.split()) for number, (line,) in lines]


def _unwrapped(rows: list[Row]) -> list[Row]:
    """A wide matrix is printed in blocks of columns, each with its heading and the rows' names."""
    if len(rows) < 4 or len(rows[0].cells) + 1 != len(rows[1].cells):
        return rows
    starts = [k - 1 for k, row in enumerate(rows) if k and row.cells[0] == rows[1].cells[0]]
    return _side_by_side(rows, starts, 1)


def _side_by_side(rows: list[Row], starts: list[int], labels: int) -> list[Row]:
    blocks = [rows[a:b] for a, b in zip(starts, [*starts[1:], len(rows)], strict=True)]
    if starts[0] or len({tuple(tuple(r.cells[:labels]) for r in b[1:]) for b in blocks}) > 1:
        raise ModelError("The matrix is printed in blocks whose rows differ. Was it all copied?")
    return [
        Row(first.line, first.cells + [c for row in rest for c in row.cells[labels * (k > 0) :]])
        for k, (first, *rest) in enumerate(zip(*blocks, strict=True))
    ]


_EQUATION = re.compile(r"(?:[■⒨ⓢ]8?|\\[pb]?matrix)(?=\()")
_PIECES = r"[⎛-⎦\uf8eb-\uf8fb\x10-\x15]"  # of tall brackets, in Unicode and in two fonts
_NAMED = r"[^\W\d]\w{0,20} ?=(?!>)"
_OPENING = re.compile(rf"(?:{_NAMED} ?)?([-\d./]*) ?[(\[][(\[)\] ]*")
_CLOSING = re.compile(r"[)\]][)\] ]*(\S{0,20}?) ?[.,;]?")


def word_matrix(text: str) -> Shape | Grid | None:
    """Return the matrix in one of Word's equations, such as ■(0.7&0.3@0.2&0.8), or None."""
    sign = _EQUATION.search(text)
    if not sign:
        return None
    before, rest = text[: sign.start()].rstrip(), re.sub("[〖〗]", "", text[sign.end() :])
    end = next(spans(rest))[1]
    body, after = rest[1 : end - 1].replace("@", r" \\ "), rest[end:].lstrip()
    if before[-1:] + after[:1] in ("()", "[]"):
        before, after = before[:-1], after[1:]
    return latex_matrix(rf"{before}\begin{{matrix}}{body}\end{{matrix}}{after}")


def pdf_matrix(text: str) -> Shape | Grid | None:
    """Return a matrix whose brackets have come apart from its rows, or None."""
    text, pieces = re.subn(_PIECES, " ", text)
    lines = [" ".join(line.split()) for line in text.splitlines() if line.strip()]
    lines = [line for line in lines if not re.fullmatch(rf"{_NAMED}|[.,]", line)]
    if len(lines) > 1 and re.match(rf"({_NAMED} ?)?\([^()]+$", lines[0]) and ")" in lines[-1]:
        first, last = lines[0].partition("("), lines[-1].rpartition(")")
        lines = ["(", first[2], *lines[1:-1], last[0], ")" + last[2]]
    before, after, rows = "", "", []
    for line in filter(None, lines):
        if opening := _OPENING.fullmatch(line):
            before, pieces = before + opening[1], pieces + 1
        elif closing := _CLOSING.fullmatch(line):
            after, pieces = after + closing[1], pieces + 1
        else:
            rows.append(re.sub(rf"^{_NAMED}| [.,]$", "", line).strip())
    if not pieces or not rows:
        return None
    parted = (_cells(row) if " " in row else row.rstrip(",").split(",") for row in rows)
    cells = [[cell.removesuffix(",") for cell in row] for row in parted]
    if len(cells) - 1 == len(cells[-1]) != len(cells[0]) and is_note(Row(0, rows[:1])):
        cells.pop(0)
    if len(cells[0]) < len(cells) == len(cells[-1]):  # names, with nothing in the corner
        cells[0].insert(0, "")
    body = r" \\ ".join(" & ".join(row) for row in cells)
    return latex_matrix(rf"{before}\begin{{matrix}}{body}\end{{matrix}}{after}")


def spaced_names(text: str) -> Grid | None:
    """Return a matrix with spaces in its title, its corner or its names, or None."""
    lines = [(n, line) for n, line in enumerate(text.splitlines(), 1) if line.strip()]
    for top in range(min(len(lines) - 2, 5)):
        if top and not re.match(r"\W*[^\W\d]", lines[top - 1][1]):
            break  # it is no title, and may be a factor
        is_titled = top > 0 and is_note(Row(0, [lines[top - 1][1].strip()]))
        width = len(_cells(lines[top + 1][1]))
        for size in range(max(width - 4, 2), min(width, len(lines) - top)):
            below = top + size + 1
            notes = [Row(n, [line.strip()]) for n, line in lines[below : below + 10]]
            if all(map(is_note, notes)) and (table := _named(lines[top:below], is_titled)):
                return Grid(table + notes)
    return None


def _named(lines: list[tuple[int, str]], is_titled: bool) -> list[Row] | None:
    """Return the table, if its heading ends in the names with which its rows begin."""
    (top, heading), size = lines[0], len(lines) - 1
    if '"' in heading:  # its cells are marked out already
        return None
    head, rows, said = heading.split(), [], []
    for number, line in lines[1:]:
        cells = _cells(line)
        if len(cells) <= size or cells[0] not in head:
            return None
        said += cells[:-size]
        rows.append(Row(number, [" ".join(cells[:-size]), *cells[-size:]]))
    corner, across = head[: -len(said)], head[-len(said) :]
    if len(said) > size and across == said:
        return [Row(top, [" ".join(corner), *(row.cells[0] for row in rows)]), *rows]
    if len(said) == size and (is_titled or len(corner) > 1) and sorted(across) == sorted(said):
        return [Row(top, [" ".join(corner), *across]), *rows]
    return None


def _cells(line: str) -> list[str]:
    """Return the entries of a row. "1 -2" is two of them, and "1 - 2" is one."""
    return re.split(r"(?<![-−+*/^]) (?![*/^]|[-−+] )", " ".join(line.split()))
