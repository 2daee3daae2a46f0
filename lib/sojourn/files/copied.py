"""A matrix as it is copied from Word or a PDF, where only spaces part its columns."""

import re

from .brackets import spans
from .reading import Grid, Row
from .shapes import Shape, is_note
from .typeset import latex_matrix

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
