"""Which cells are names and which are weights: a matrix, labelled or not, or a list of arrows."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from ..errors import ModelError, listed, warn
from .reading import TOTALS, Grid, Row, loose

_FROM = {"from", "source", "origin", "start", "src", "current", "today", "fromstate"}
_TO = {"to", "target", "destination", "end", "dst", "next", "tomorrow", "tostate"}
_KINDS = {"rate": "rates", "prob": "probabilities", "count": "counts", "freq": "counts"}
_NUMBER = re.compile(r"[-+−]?[\d.,]*\d[\d.,/]*([eE][-+]?\d+)?\s*%?")
_ARROW = re.compile(
    r"(.+?)\s*(?:-+>|→|=>)\s*(.+)\s*[:=]\s*(.+)|(.+?)\s*(?:-+>|→|=>)\s*([^\s,]+)[\s,]+(.+)"
)


class Entry(NamedTuple):
    source: int
    target: int
    text: str
    line: int


class Shape(NamedTuple):
    names: list[str]
    entries: list[Entry]  # the cells that are not blank
    is_matrix: bool
    kind: str | None = None  # if a heading gives it


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def _arrow_list(triples: Iterable[tuple[int, str, str, str]], kind: str | None = None) -> Shape:
    place: dict[str, int] = {}
    entries: dict[tuple[int, int], Entry] = {}
    for line, source, target, weight in triples:
        if not source or not target or not weight:
            raise ModelError(
                f"Line {line} needs a state to come from, a state to go to, and a weight."
            )
        ends = place.setdefault(source, len(place)), place.setdefault(target, len(place))
        if ends in entries:
            raise ModelError(
                f"Lines {entries[ends].line} and {line} both give the arrow from {source!r} to "
                f"{target!r}. Keep one, with the total weight."
            )
        entries[ends] = Entry(*ends, weight, line)
    first: dict[str, str] = {}
    for name in place:
        if first.setdefault(loose(name), name) != name:
            warn(f"{first[loose(name)]!r} and {name!r} were read as two states. Is one misspelt?")
            break
    return Shape(list(place), list(entries.values()), False, kind)


def typed_arrows(text: str) -> Shape | None:
    """Lines such as `up -> down: 2*mu`, if that is what the text holds."""
    lines = [(n, line.strip()) for n, line in enumerate(text.splitlines(), 1)]
    lines = [(n, line) for n, line in lines if line and not line.startswith("#")]
    if (
        2 * sum(bool(re.search("->|→|=>", line)) for _, line in lines[:50]) <= len(lines[:50]) - 1
        or not lines
    ):
        return None
    triples = []
    for n, line in lines:
        if len(line) > 1000 or not (match := _ARROW.fullmatch(line)):
            raise ModelError(f"Line {n} is {line!r:.60}. Write each arrow as: from -> to: weight")
        source, target, weight = (part.strip() for part in match.groups() if part)
        triples.append((n, source, target, weight))
    return _arrow_list(triples)


def _headed_list(rows: list[Row]) -> Shape | None:
    for k, row in enumerate(rows[:10]):
        words = [re.sub(r"[\W_]", "", cell.casefold()) for cell in row.cells]
        source, target = (
            next((i for i, w in enumerate(words) if w in side), None) for side in (_FROM, _TO)
        )
        if source is None or target is None:
            continue
        others = [i for i, word in enumerate(words) if word and i not in (source, target)]
        kinds = {i: kind for i in others for stem, kind in _KINDS.items() if stem in words[i]}
        weights = list(kinds) or [i for i in others if words[i] == "weight"] or others
        body = rows[k + 1 :]
        if not body:
            raise ModelError("The file has a heading but no arrows under it.")
        firsts = {other.cells[0] for other in body}
        if (
            not weights
            or {row.cells[source], row.cells[target]} & firsts
            or _is_number(row.cells[weights[0]])
        ):
            continue  # states that happen to be called "start" and "end"
        if len(weights) > 1 and len(others) > 1:
            if not kinds:
                raise ModelError(
                    f"Line {row.line} has several columns of possible weights. Name one 'weight'."
                )
            warn(f"The weights were read from the column {row.cells[weights[0]]!r}.")
        for long in (other for other in body if any(other.cells[len(row.cells) :])):
            raise ModelError(
                f"Line {long.line} has more cells than the heading. Is a comma unquoted?"
            )
        picked = [
            (r.line, *((r.cells + [""] * len(words))[i] for i in (source, target, weights[0])))
            for r in _without_notes(body)
        ]
        return _arrow_list(picked, kinds.get(weights[0]))  # type: ignore[arg-type]
    return None


def _is_note(row: Row) -> bool:
    text = next(filter(None, row.cells), "")
    return row.filled == 1 and " " in text and bool(re.search(r"[^\W\d]{3}", text))


def _without_notes(rows: list[Row]) -> list[Row]:
    while len(rows) > 1 and _is_note(rows[-1]):
        rows = rows[:-1]
    return rows


def _trimmed(rows: list[Row]) -> list[Row]:
    """Without the columns on either side that are empty throughout."""
    used = [[i for i, cell in enumerate(row.cells) if cell] for row in rows if any(row.cells)]
    first, last = min(columns[0] for columns in used), max(columns[-1] for columns in used)
    return [Row(row.line, row.cells[first : last + 1]) for row in rows]


def _square(names: list[str], body: list[Row], order: list[int] | None = None) -> Shape:
    if not all(names):
        raise ModelError(f"A state has no name, among {listed(names)}. Name every row or column.")
    for row in body:
        if any(row.cells[len(names) :]):
            raise ModelError(
                f"Line {row.line} has more entries than there are states, {len(names)}."
            )
    columns = order or range(len(names))
    cells = (
        Entry(i, j, text, row.line)
        for i, row in enumerate(body)
        for j, text in zip(columns, row.cells, strict=False)
    )
    return Shape(names, [entry for entry in cells if entry.text], True)


def _labelled(rows: list[Row]) -> Shape | None:
    """Names along the top and down the side. Columns are matched to rows by name."""
    head, *body = rows
    width = max((len(row.cells) for row in body), default=0)
    corner, *across = [""] * (len(head.cells) == width - 1) + head.cells
    if re.match(r"[-−(\d.]", corner) or not body:
        return None
    if len(body) > 1 and loose(body[-1].cells[0]) in TOTALS:
        body = body[:-1]
    if across and loose(across[-1]) in TOTALS and len(across) > len(body):
        across, body = across[:-1], [Row(row.line, row.cells[: len(across)]) for row in body]
    down = [row.cells[0] for row in body]
    if any(_is_number(name) and not name.isdigit() for name in across + down):
        return None
    for spelling in (
        str,
        loose,
        lambda name: loose(name).removeprefix("x").removeprefix("to ").removeprefix("from "),
    ):
        place = {spelling(name): i for i, name in enumerate(down)}
        if len(place) == len(down) == len(across) and set(map(spelling, across)) == set(place):
            return _square(
                down, [Row(r.line, r.cells[1:]) for r in body], [place[spelling(n)] for n in across]
            )
    shared = set(across) & set(down) - {""}
    is_words = not any(map(_is_number, across + down))
    if (
        len(across) == len(down)
        and is_words
        and all(across + down)
        and (shared or not corner)
        or len(shared) > 2
        and is_words
    ):
        only = [
            listed([n for n in one if n not in other]) or "none"
            for one, other in ((down, across), (across, down))
        ]
        raise ModelError(
            f"Rows and columns must name the same states, once each. Only in the rows: {only[0]}. "
            f"Only in the columns: {only[1]}. Correct the names, or add what is missing."
        )
    return None


def _names_first(rows: list[Row]) -> list[Row]:
    """With the column that repeats the other columns' headings moved to the front."""
    head = rows[0].cells
    if len(rows) == len(head) > 2 and all(len(row.cells) == len(head) for row in rows):
        for k in range(1, len(head)):
            others = head[:k] + head[k + 1 :]
            if (
                {row.cells[k] for row in rows[1:]} == set(others)
                and _are_names(others)
                and not _is_number(others[0])
            ):
                return [Row(n, [c[k], *c[:k], *c[k + 1 :]]) for n, c in rows]
    return rows


def _matrix(rows: list[Row], every_row: list[Row]) -> Shape | None:
    trimmed = _trimmed(rows)
    if shape := _labelled(_names_first(trimmed)):
        return shape
    between = [row for row in every_row if row.line >= rows[0].line]
    for table in (trimmed, rows, between):  # blanks may be padding, or zeros
        widths, n = {len(row.cells) for row in table}, len(table)
        down = [row.cells[0] if row.cells else "" for row in table]
        if widths == {n}:
            return _square([str(i) for i in range(n)], table)
        if widths == {n - 1} and _are_names(table[0].cells):
            return _square(table[0].cells, table[1:])
        if widths == {n + 1} and _are_names(down):
            return _square(down, [Row(row.line, row.cells[1:]) for row in table])
    return None


def _are_names(cells: list[str]) -> bool:
    """Different words, or whole numbers that count up, which no row of weights does."""
    if all(cell.isdecimal() and len(cell) < 9 for cell in cells):
        return cells[0] in ("0", "1") and list(map(int, cells)) == list(
            range(int(cells[0]), int(cells[0]) + len(cells))
        )
    return (
        all(cells)
        and len(set(cells)) == len(cells)
        and not any(_is_number(c) and not c.isdigit() or c[0] in "-−" for c in cells)
    )


def _bare_list(rows: list[Row], forced: bool) -> Shape | None:
    rows = _trimmed(rows)
    if {len(row.cells) for row in rows} != {3}:
        return None
    ends = [cell for row in rows for cell in row.cells[:2]]
    words = all(ends) and not any(
        _is_number(cell) or cell[0] in "-−" or cell[:2] == "1-" for cell in ends
    )
    if forced or words or (all(cell.isdigit() for cell in ends) and len(rows) not in (2, 3, 4)):
        return _arrow_list((row.line, *row.cells) for row in rows)  # type: ignore[misc]
    return None


def shape_of(grid: Grid, layout: str | None) -> Shape:
    rows = grid.rows
    if layout != "matrix" and (shape := _headed_list(rows)):
        return shape
    while len(rows) > 1 and _is_note(rows[-1]) and rows[-1].cells[0] not in rows[0].cells:
        rows = rows[:-1]
    for _ in range(10):
        widest = max(row.filled for row in rows)
        is_title = (
            len(rows) > 1
            and not any(map(_is_number, rows[0].cells[:1]))
            and rows[0].filled < widest - 1
        )
        if not (len(rows) > 1 and _is_note(rows[0])):
            shape = _bare_list(rows, layout == "list") if layout != "matrix" else None
            shape = shape or (_matrix(rows, grid.every_row) if layout != "list" else None)
            if shape:
                return shape
            if not is_title and not (
                len(rows) > 1 and rows[0].filled == 1 and not _is_number(rows[0].cells[0])
            ):
                break
        rows = rows[1:]
    widths = [len(row.cells) for row in _trimmed(rows)]
    usual = max(set(widths), key=widths.count)
    if odd := [
        (row.line, width) for row, width in zip(rows, widths, strict=True) if width != usual
    ]:
        raise ModelError(
            f"Line {odd[0][0]} has {odd[0][1]} cells, but most have {usual}. Make them agree."
        )
    hint = " If it lists arrows, pass layout='list' or head it from, to, rate." * (usual == 3)
    raise ModelError(
        f"The table is not square: it has {len(rows)} rows and {usual} columns, with any labels. "
        f"It needs one row and one column for each state, so remove any others.{hint}"
    )
