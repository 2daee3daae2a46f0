"""A chain as a list of arrows: typed, as in `up -> down: 2*mu`, or in a table."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

from sojourn.errors import ModelError, warn
from sojourn.notation.plain import with_backslashes

from ..files.grid import TOTALS, Row, loose
from ..files.headings import end_of_arrow, is_state, is_weight, kind_of_weight
from ..files.units import unit_of
from .shapes import (
    Entry,
    Shape,
    counts_up,
    is_note,
    is_number,
    is_wordy,
    mention_if_weights,
    mention_lookalikes,
    trimmed,
)

Arrow = tuple[int, str, str, str]  # its line, or 0; from; to; weight


def arrow_list(arrows: Iterable[Arrow], kind: str | None = None) -> Shape:
    place: dict[str, int] = {}
    entries: dict[tuple[int, int], Entry] = {}
    for line, source, target, weight in arrows:
        if not source or not target or not weight:
            raise ModelError(
                f"{f'Line {line}' if line else 'Each arrow'} needs a state to come from, a state "
                "to go to, and a weight."
            )
        ends = place.setdefault(source, len(place)), place.setdefault(target, len(place))
        if ends in entries:
            both = f"Lines {entries[ends].line} and {line} both" if line else "Two entries"
            raise ModelError(
                f"{both} give the arrow from {source!r} to {target!r}. Keep one, with the total "
                "weight."
            )
        entries[ends] = Entry(*ends, weight, line)
    names = list(place)
    for name in names:
        if "," in name and {part.strip() for part in name.split(",")} <= place.keys():
            warn(f"{name!r} was read as one state. For several, give each arrow its own line.")
    mention_lookalikes(Counter(names[i] for ends in entries for i in set(ends)))
    return Shape(names, list(entries.values()), False, kind)


def is_heading(first: Arrow, rest: list[Arrow]) -> bool:
    """Whether the first line is unlike the others, whatever its language."""
    line, *ends, weight = first
    states = {state for arrow in rest for state in arrow[1:3]}
    if not rest or set(ends) <= states:
        return False
    if is_number(weight):  # pandas numbers the columns that have no names
        is_unnamed = counts_up([*ends, weight]) or (weight == "0" and not set(ends) & states)
        return is_unnamed and not any(map(str.isdecimal, states))
    all_numbers = all(re.match(r"[-−+\d.]", arrow[3]) for arrow in rest)
    if set(ends) & states:
        return all_numbers and is_weight(weight) and len(weight) > 1
    if is_weight(weight) or (all_numbers and (is_wordy(weight) or weight.isascii())):
        return bool(re.match(r"[^\W\d]|[%#]", weight))
    if is_wordy(weight) and all(weight not in arrow[3] for arrow in rest):
        warn(f"Line {line} shares no state with the others, so it was taken for a heading.")
        return True
    return False


_SIGN = r"<-+>|<=>|[↔⇄⇆⇌⟷]|-+>|=>|[→⟶⇒]|<-+|←"
# The weight follows a colon, or else an equals sign, or else a space.
_FORMS = [
    re.compile(rf"(.+?)\s*({_SIGN})\s*{target}(.+)")
    for target in (r"(.+):\s*(?:\w+\s*=\s*|rate\s+(?=\d))?", r"(.+)=", r"([^\s,]+)[\s,]+")
]


def typed_arrows(text: str) -> Shape | None:
    """Lines such as `up -> down: 2*mu`, if that is what the text holds."""
    lines = [(n, line.strip()) for n, line in enumerate(with_backslashes(text).splitlines(), 1)]
    lines = [(n, line) for n, line in lines if line and not line.startswith(("#", "//", "% "))]
    pointing = sum(bool(re.search(_SIGN, line[:1000])) for _, line in lines[:50])
    if not lines or 2 * pointing <= len(lines[:50]) - 1:
        return None
    has_title = len(lines) > 1 and not re.search(rf"{_SIGN}|[\d>]", lines[0][1])
    title = lines.pop(0) if has_title else None
    has_commas = any(re.search(r"(?<![\d.])0,\d", line[-100:]) for _, line in lines[:1000])
    arrows = [
        arrow
        for n, line in lines
        for one in _apart(n, line)
        for arrow in _typed(n, one, has_commas)
    ]
    if title:
        mention_if_weights(*title, [state for arrow in arrows for state in arrow[1:3]])
    if is_heading(arrows[0], arrows[1:]):
        return arrow_list(arrows[1:], kind_of_weight(arrows[0][3]))
    return arrow_list(arrows)


def _typed(number: int, line: str, has_commas: bool) -> Iterator[Arrow]:
    parts = _parts(line)
    if not parts or re.search(_SIGN, parts[2] + parts[3]):
        raise ModelError(f"Line {number} is {line!r:.60}. Write each arrow as: from -> to: weight")
    left, sign, right, weight = (re.sub(r'^(["\'])(.+)\1$', r"\2", part) for part in parts)
    if re.fullmatch("<-+|←", sign):
        yield number, right, left, weight
    elif re.fullmatch("-+>|=>|[→⟶⇒]", sign):
        yield number, left, right, weight
    else:
        weights = re.split(r"\s*;\s*|,\s+" if re.search(r";|,\s", weight) else ",", weight)
        if len(weights) > 2 or (has_commas and re.fullmatch(r"\d+,\d+", weight)):
            raise ModelError(
                f"Line {number}: is {weight!r} one weight or two? Give the one to the right and "
                "then the one back, as in: a <-> b: 0.5, 3."
            )
        shared = re.search(r" (?:per|an?) \w+$", weights[-1]) if is_number(weights[0]) else None
        yield number, left, right, weights[0] + (shared[0] if shared else "")
        yield number, right, left, weights[-1]


def _parts(line: str) -> list[str]:
    found = next(filter(None, (form.fullmatch(line) for form in _FORMS)), None)
    return [part.strip() for part in found.groups()] if found else []


def _apart(number: int, line: str) -> list[str]:
    """A line's arrows, without a bullet or a comment. The # of C# comes before the weight."""
    if len(line) > 1000:
        raise ModelError(f"Line {number} is too long. Write each arrow on a line of its own.")
    line = re.sub(r"^(?:[-*•]|\d+[.)]) +(?=[\w'\"])", "", line)
    for mark in re.finditer(r"#|//| % +(?!per |an? )(?=[^\W\d])", line):
        before = line[: mark.start()].strip()
        if (parts := _parts(before)) and (":" in before or is_number(parts[3])):
            line = before
            break
    return [part.strip(" ;,") for part in re.split(rf";(?=[^;]*(?:{_SIGN}))", line)]


MAX_COLUMNS = 100


def list_in(rows: list[Row], forced: bool) -> Shape | None:
    """A table of arrows whose heading is missing, or is not one that we know."""
    rows = trimmed(rows)
    width = max(len(row.cells) for row in rows)
    body = rows[1:]
    if width > 3 and body:
        head = rows[0].cells
        numbered = head[0] not in ("0", "1") and counts_up([row.cells[0] for row in body])
        if numbered or counts_up([row.cells[0] for row in rows]):
            short = numbered and len(head) == len(body[0].cells) - 1
            shifted = [Row(n, cells[not (short and cells is head) :]) for n, cells in rows]
            if all(any(row.cells) for row in shifted) and (shape := _list(shifted, forced)):
                return shape
    return _list(rows, forced)


def _list(rows: list[Row], forced: bool) -> Shape | None:
    if any(len(row.cells) < 3 for row in rows):
        return None
    if len(rows) > 1 and not _has_words_at_ends(rows[1:]):
        rows = _weights_last(rows)
    head, body = rows[0].cells, rows[1:]
    if not (forced or _looks_like_arrows(head, body)):
        return None
    for line, cells in [] if len(head) > 3 and is_weight(head[2]) else body:
        if any(map(is_number, cells[3:])):
            raise ModelError(
                f"Line {line} has several possible weights. Head the columns from, to and "
                "weight, or look for a comma that is unquoted."
            )
    units = _units(rows, 3)
    first, *rest = [(n, c[0], c[1], c[2] + unit) for (n, c), unit in zip(rows, units, strict=True)]
    if is_heading(first, rest):
        if end_of_arrow(head[0]) == "to" or end_of_arrow(head[1]) == "from":
            rest = [(line, source, target, weight) for line, target, source, weight in rest]
        return arrow_list(rest, kind_of_weight(head[2]))
    is_arrow = forced or _has_words_at_ends(rows) or (head[0] + head[1]).isdigit()
    return arrow_list([first, *rest]) if is_arrow else None


def _looks_like_arrows(head: list[str], body: list[Row]) -> bool:
    """As against a matrix, which three columns of numbers or of named rates could be too."""
    if _has_words_at_ends(body):
        return _could_be_ends(head) and (bool(body) or len(head) == 3)
    is_numbered = all(cell.isdigit() for row in body for cell in row.cells[:2])
    only_remarks = all(not cell or is_wordy(cell) for row in body for cell in row.cells[3:])
    could_be_matrix = len(body) < (6 if len(head) > 3 else 4)
    says_so = is_weight(head[2]) and (len(head[2]) > 1 or head[0] == "i") and not is_number(head[1])
    return is_numbered and only_remarks and (says_so or not could_be_matrix)


def _could_be_ends(cells: list[str]) -> bool:
    return _has_words_at_ends([Row(0, cells)]) or (cells[0] + cells[1]).isdigit()


def _has_words_at_ends(rows: list[Row]) -> bool:
    return all(
        cell and not is_number(cell) and cell[0] not in "-−" and not re.match("1 ?-", cell)
        for row in rows
        for cell in row.cells[:2]
    )


def _weights_last(rows: list[Row]) -> list[Row]:
    """With the weights moved, if they are the first or second of three columns."""
    for k in (0, 1):
        moved = [Row(n, [*cells[:k], *cells[k + 1 :], cells[k]]) for n, cells in rows]
        body = moved[1:]
        fits = all(len(c) == 3 and is_number(c[2]) for _, c in body) and _has_words_at_ends(body)
        if fits and {c[0] for _, c in body} & {c[1] for _, c in body}:
            return moved
    return rows


def headed_list(rows: list[Row]) -> Shape | None:
    """A table of arrows whose heading says which column is which."""
    for k, row in enumerate(rows[:10]):
        head, body = row.cells, rows[k + 1 :]
        ends = [end_of_arrow(cell) for cell in head] if len(head) <= MAX_COLUMNS else []
        for side in {"from", "to"} - set(ends):  # state and next_state, or lag_state and state
            ends = [
                end or (side if is_state(c) else None) for c, end in zip(head, ends, strict=False)
            ]
        if ends.count("from") != 1 or ends.count("to") != 1:
            continue
        source, target = ends.index("from"), ends.index("to")
        if not body and (k or any(map(is_number, head))):
            continue
        if not body:
            raise ModelError("The file has a heading but no arrows under it.")
        while len(body) > 1 and (is_note(body[-1]) or _is_total(body[-1])):
            body = body[:-1]
        if all(len(c) > len(head) for _, c in body) and counts_up([c[0] for _, c in body]):
            body = [Row(line, cells[1:]) for line, cells in body]  # R's row numbers
        body = [Row(line, cells + [""] * (len(head) - len(cells))) for line, cells in body]
        others = [i for i, cell in enumerate(head) if cell and i not in (source, target)]
        weights = _possible_weights(head, body, others)
        seen = {other.cells[i] for other in body for i in (0, source, target)}
        if not weights or {head[source], head[target]} & seen or is_number(head[weights[0]]):
            continue  # states that happen to be called "start" and "end"
        if len({head[i] for i in others} & seen) > 1:
            continue  # a matrix, with "start state" in its corner
        if len(weights) > 1:
            if not kind_of_weight(head[weights[0]]):
                raise ModelError(
                    f"Line {row.line} has several columns of possible weights. Name one 'weight'."
                )
            warn(f"The weights were read from the column {head[weights[0]]!r}.")
        for line, cells in body:
            if any(cell and not is_wordy(cell) for cell in cells[len(head) :]):
                raise ModelError(
                    f"Line {line} has more cells than the heading. Is a comma unquoted?"
                )
        units = _units(body, max(source, target) + 1)
        picked = (
            (line, c[source], c[target], c[weights[0]] + unit)
            for (line, c), unit in zip(body, units, strict=True)
        )
        return arrow_list(picked, kind_of_weight(head[weights[0]]))
    return None


def _units(rows: list[Row], first: int) -> list[str]:
    """What to put after each weight, if a column gives different rows different units."""
    for k in range(first, min(len(rows[-1].cells), MAX_COLUMNS)):
        cells = [row.cells[k].removeprefix("1") if k < len(row.cells) else "" for row in rows]
        units = {cell: unit_of(cell) for cell in set(cells[1:])}
        if all(units.values()):  # the first row may be a heading
            named = [units.get(cell) or unit_of(cell) for cell in cells]
            if len(set(named) - {None}) > 1:
                return [f" {'per ' * u.is_rate}{u.name}" if u else "" for u in named]
    return [""] * len(rows)


def _is_total(row: Row) -> bool:
    return row.filled == 2 and loose(next(filter(None, row.cells))).rstrip(":") in TOTALS


def _possible_weights(head: list[str], body: list[Row], columns: list[int]) -> list[int]:
    def holds_weights(i: int) -> bool:
        cells = [row.cells[i] for row in body]
        return not all(not c or is_wordy(c) for c in cells) and not (i == 0 and counts_up(cells))

    filled = [i for i in columns if holds_weights(i)] or columns
    return (
        [i for i in filled if kind_of_weight(head[i])]
        or [i for i in columns if is_weight(head[i]) and len(head[i]) > 1]
        or filled
    )
