"""A chain as a list of arrows: typed, as in `up -> down: 2*mu`, or in a table."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

from sojourn.errors import ModelError, warn
from sojourn.notation.plain import with_backslashes

from ..files.decimals import is_number
from ..files.grid import Row, column_of, counts_up, normalize_name, numbered_lines, trim
from ..files.headings import TOTALS, arrow_end, is_state, is_weight, weight_kind
from ..files.lookalikes import warn_of_lookalikes
from ..files.units import unit_of
from .chain_text import Arrow, ChainText, Entry, in_numerical_order, is_wordy, warn_if_weights
from .rules import MAX_ARROWS, Rule, arrows_of, require_range, split_rule

MAX_COLUMNS = 100
_BOTH_WAYS, _RIGHT, _LEFT = "<-+>|<=>|[↔⇄⇆⇌⟷]", "-+>|=>|[→⟶⇒]", "<-+|←"
_SIGN = f"{_BOTH_WAYS}|{_RIGHT}|{_LEFT}"
# The weight follows a colon, or else an equals sign, or else a space.
_LINE_FORMS = [
    re.compile(rf"(.+?)\s*({_SIGN})\s*{target}(.+)")
    for target in (r"(.+):\s*(?:\w+\s*=\s*|rate\s+(?=\d))?", r"(.+)=", r"([^\s,]+)[\s,]+")
]


def arrow_list(arrows: Iterable[Arrow], kind: str | None = None) -> ChainText:
    """Return the chain with these arrows. Its states are in order of appearance."""
    position: dict[str, int] = {}
    entries: dict[tuple[int, int], Entry] = {}
    for line, source, target, weight in arrows:
        if not source or not target or not weight:
            where = f"Line {line}" if line else "Each arrow"
            raise ModelError(f"{where} needs a state to come from, a state to go to, and a weight.")
        i = position.setdefault(source, len(position))
        j = position.setdefault(target, len(position))
        if (i, j) in entries:
            both = f"Lines {entries[i, j].line} and {line} both" if line else "Two entries"
            raise ModelError(
                f"{both} give the arrow from {source!r} to {target!r}. Keep one, with the total "
                "weight."
            )
        entries[i, j] = Entry(i, j, weight, line)
    names = list(position)
    for name in names:
        if "," in name and {part.strip() for part in name.split(",")} <= position.keys():
            warn(f"{name!r} was read as one state. For several, give each arrow its own line.")
    warn_of_lookalikes(Counter(names[i] for ends in entries for i in set(ends)))
    return ChainText(names, list(entries.values()), is_matrix=False, kind=kind)


def _is_heading(first: Arrow, rest: list[Arrow]) -> bool:
    """Return whether the first arrow is really a heading, in any language, unlike the rest."""
    ends, weight = {first.source, first.target}, first.weight
    states = {state for arrow in rest for state in (arrow.source, arrow.target)}
    if not rest or ends <= states:
        return False
    if is_number(weight):  # pandas numbers the columns that have no names
        is_numbered = counts_up([first.source, first.target, weight])
        is_unnamed = is_numbered or (weight == "0" and not ends & states)
        return is_unnamed and not any(map(str.isdecimal, states))
    all_numbers = all(re.match(r"[-−+\d.]", arrow.weight) for arrow in rest)
    if ends & states:
        return all_numbers and is_weight(weight) and len(weight) > 1
    if is_weight(weight) or (all_numbers and (is_wordy(weight) or weight.isascii())):
        return bool(re.match(r"[^\W\d]|[%#]", weight))
    if is_wordy(weight) and all(weight not in arrow.weight for arrow in rest):
        warn(f"Line {first.line} shares no state with the others, so it was taken for a heading.")
        return True
    return False


def typed_arrows(text: str) -> ChainText | None:
    """Return the chain in lines such as `up -> down: 2*mu`, or None if most are not like that."""
    lines = [(n, line.strip()) for n, line in numbered_lines(with_backslashes(text))]
    lines = [(n, line) for n, line in lines if not line.startswith(("#", "//", "% "))]
    with_sign = sum(bool(re.search(_SIGN, line[:1000])) for _, line in lines[:50])
    if not lines or with_sign < len(lines[:50]) / 2:
        return None
    has_title = len(lines) > 1 and not re.search(rf"{_SIGN}|[\d>]", lines[0][1])
    title = lines.pop(0) if has_title else None
    has_commas = any(re.search(r"(?<![\d.])0,\d", line[-100:]) for _, line in lines[:1000])
    written: list[tuple[Arrow, Rule | None]] = []
    for number, line in lines:
        for statement in _statements(number, line):
            statement, rule = split_rule(number, statement)
            written += ((arrow, rule) for arrow in _arrows_in(number, statement, has_commas))
    arrows, endless = _with_rules_expanded(written)
    if title:
        warn_if_weights(*title, [end for arrow in arrows for end in (arrow.source, arrow.target)])
    if any(rule for _, rule in written):
        return in_numerical_order(arrow_list(arrows))._replace(endless=endless)
    if _is_heading(arrows[0], arrows[1:]):
        return arrow_list(arrows[1:], weight_kind(arrows[0].weight))
    return arrow_list(arrows)


def _with_rules_expanded(
    written: list[tuple[Arrow, Rule | None]],
) -> tuple[list[Arrow], list[Arrow]]:
    """Return all the arrows, and those of them that begin an endless rule."""
    if sum(len(rule.values) for _, rule in written if rule) > MAX_ARROWS:
        raise ModelError(f"The rules give over {MAX_ARROWS:,} arrows. Shorten their ranges.")
    arrows, endless = list[Arrow](), list[Arrow]()
    for arrow, rule in written:
        if not rule:
            require_range(arrow)
            arrows.append(arrow)
            continue
        made, last = arrows_of(arrow, rule)
        arrows += made
        endless += last
    if not arrows:
        raise ModelError("Every weight is 0, so there are no arrows.")
    return arrows, endless


def _statements(number: int, line: str) -> list[str]:
    """Return the text of each arrow on a line, without a bullet or a comment."""
    if len(line) > 1000:
        raise ModelError(f"Line {number} is too long. Write each arrow on a line of its own.")
    line = re.sub(r"^(?:[-*•]|\d+[.)]) +(?=[\w'\"])", "", line)
    for mark in re.finditer(r"#|//| % +(?!per |an? )(?=[^\W\d])", line):
        before = line[: mark.start()].strip()
        parts = _split_arrow(before)
        if parts and (":" in before or is_number(parts[3])):  # the # of C# is before the weight
            line = before
            break
    return [part.strip(" ;,") for part in re.split(rf";(?=[^;]*(?:{_SIGN}))", line)]


def _split_arrow(text: str) -> list[str]:
    """Return the left state, the sign, the right state and the weight, or nothing."""
    for form in _LINE_FORMS:
        if found := form.fullmatch(text):
            return [part.strip() for part in found.groups()]
    return []


def _arrows_in(number: int, text: str, has_commas: bool) -> Iterator[Arrow]:
    """Yield one arrow, or two for `a <-> b`. `has_commas` says that the file has decimal commas."""
    parts = _split_arrow(text)
    if not parts or re.search(_SIGN, parts[2] + parts[3]):
        raise ModelError(f"Line {number} is {text!r:.60}. Write each arrow as: from -> to: weight")
    left, sign, right, weight = (re.sub(r'^(["\'])(.+)\1$', r"\2", part) for part in parts)
    if re.fullmatch(_LEFT, sign):
        yield Arrow(number, right, left, weight)
    elif re.fullmatch(_RIGHT, sign):
        yield Arrow(number, left, right, weight)
    else:
        weights = re.split(r"\s*;\s*|,\s+" if re.search(r";|,\s", weight) else ",", weight)
        if len(weights) > 2 or (has_commas and re.fullmatch(r"\d+,\d+", weight)):
            raise ModelError(
                f"Line {number}: is {weight!r} one weight or two? Give the one to the right and "
                "then the one back, as in: a <-> b: 0.5, 3."
            )
        forward, back = weights[0], weights[-1]
        if is_number(forward) and (shared_unit := re.search(r" (?:per|an?) \w+$", back)):
            forward += shared_unit[0]
        yield Arrow(number, left, right, forward)
        yield Arrow(number, right, left, back)


def headed_list(rows: list[Row]) -> ChainText | None:
    """Return the chain in a table whose heading says which column is which, or None."""
    for k, row in enumerate(rows[:10]):
        ends = _end_columns(row.cells)
        if ends is None:
            continue
        if k < len(rows) - 1:
            if parsed := _list_under_heading(row, rows[k + 1 :], *ends):
                return parsed
        elif k == 0 and not any(map(is_number, row.cells)):
            raise ModelError("The file has a heading but no arrows under it.")
    return None


def _end_columns(head: list[str]) -> tuple[int, int] | None:
    """Return the positions of the columns of sources and of targets, if there is one of each."""
    if len(head) > MAX_COLUMNS:
        return None
    ends = [arrow_end(cell) for cell in head]
    lacking = {"from", "to"} - set(ends)
    if len(lacking) == 1:  # state and next_state, or lag_state and state
        other = lacking.pop()
        ends = [other if is_state(cell) else end for cell, end in zip(head, ends, strict=True)]
    if ends.count("from") == ends.count("to") == 1:
        return ends.index("from"), ends.index("to")
    return None


def _list_under_heading(
    heading: Row, body: list[Row], source: int, target: int
) -> ChainText | None:
    """Return the chain in the rows under a heading, or None if it turns out to be no heading."""
    head = heading.cells
    while len(body) > 1 and (body[-1].is_note or _is_total(body[-1])):
        body.pop()
    if all(len(row.cells) > len(head) for row in body) and counts_up(column_of(body, 0)):
        body = [row.cut(1) for row in body]  # R's row numbers
    others = [k for k, cell in enumerate(head) if cell and k not in (source, target)]
    candidates = _likely_weight_columns(head, body, others)
    names = {row.cell(k) for row in body for k in (0, source, target)}
    if not candidates or {head[source], head[target]} & names or is_number(head[candidates[0]]):
        return None  # states that happen to be called "start" and "end"
    if len({head[k] for k in others} & names) > 1:
        return None  # a matrix, with "start state" in its corner
    weight, kind = candidates[0], weight_kind(head[candidates[0]])
    if len(candidates) > 1:
        if not kind:
            raise ModelError(
                f"Line {heading.line} has several columns of possible weights. Name one 'weight'."
            )
        warn(f"The weights were read from the column {head[weight]!r}.")
    for line, cells in body:
        if any(cell and not is_wordy(cell) for cell in cells[len(head) :]):
            raise ModelError(f"Line {line} has more cells than the heading. Is a comma unquoted?")
    return arrow_list(_arrows_of_table(body, source, target, weight), kind)


def _is_total(row: Row) -> bool:
    """Return whether a row holds only a word such as "Total" and one other cell."""
    return row.filled == 2 and normalize_name(next(filter(None, row.cells))).rstrip(":") in TOTALS


def _likely_weight_columns(head: list[str], body: list[Row], columns: list[int]) -> list[int]:
    """Return those of the columns that are likeliest to hold the weights."""

    def holds_weights(k: int) -> bool:
        cells = column_of(body, k)
        return any(c and not is_wordy(c) for c in cells) and not (k == 0 and counts_up(cells))

    candidates = [k for k in columns if holds_weights(k)] or columns
    return (
        [k for k in candidates if weight_kind(head[k])]
        or [k for k in columns if is_weight(head[k]) and len(head[k]) > 1]
        or candidates
    )


def _arrows_of_table(rows: list[Row], source: int, target: int, weight: int) -> list[Arrow]:
    """Return each row's arrow. If a column gives the rows different units, the weights get them."""
    weights = column_of(rows, weight)
    for k in range(max(source, target) + 1, min(max(len(row.cells) for row in rows), MAX_COLUMNS)):
        if k == weight:
            continue
        cells = column_of(rows, k)
        units = {cell: unit_of(cell.removeprefix("1")) for cell in set(cells)}
        # The first row may be a heading.
        if all(units[cell] for cell in cells[1:]) and len(set(units.values()) - {None}) > 1:
            for n, cell in enumerate(cells):
                if unit := units[cell]:
                    weights[n] += f" per {unit.name}" if unit.is_rate else f" {unit.name}"
            break
    pairs = zip(rows, weights, strict=True)
    return [Arrow(row.line, row.cell(source), row.cell(target), text) for row, text in pairs]


def unheaded_list(rows: list[Row], forced: bool) -> ChainText | None:
    """Return the chain in a table of arrows whose heading is missing or unknown, or None.

    `forced` says that the user has called it a list, so it need not look like one.
    """
    rows = trim(rows)
    if len(rows) > 1 and max(len(row.cells) for row in rows) > 3:
        firsts = column_of(rows, 0)
        is_body_numbered = firsts[0] not in ("0", "1") and counts_up(firsts[1:])
        if is_body_numbered or counts_up(firsts):
            unnumbered = [row.cut(1) for row in rows]
            if is_body_numbered and len(rows[0].cells) == len(rows[1].cells) - 1:
                unnumbered[0] = rows[0]  # R puts no heading over the numbers
            if all(row.filled for row in unnumbered) and (
                parsed := _parse_rows(unnumbered, forced)
            ):
                return parsed
    return _parse_rows(rows, forced)


def _parse_rows(rows: list[Row], forced: bool) -> ChainText | None:
    """Return the chain in rows of from, to and weight, or None if they seem to be a matrix."""
    if any(len(row.cells) < 3 for row in rows):
        return None
    if not all(_has_named_ends(row.cells) for row in rows[1:]):
        rows = _weights_last(rows)
    head, body = rows[0].cells, rows[1:]
    if not (forced or _looks_like_arrows(head, body)):
        return None
    if not (len(head) > 3 and is_weight(head[2])):
        for line, cells in body:
            if any(map(is_number, cells[3:])):
                raise ModelError(
                    f"Line {line} has several possible weights. Head the columns from, to and "
                    "weight, or look for a comma that is unquoted."
                )
    first, *rest = _arrows_of_table(rows, 0, 1, 2)
    if _is_heading(first, rest):
        if arrow_end(head[0]) == "to" or arrow_end(head[1]) == "from":
            rest = [Arrow(line, source, target, weight) for line, target, source, weight in rest]
        return arrow_list(rest, weight_kind(head[2]))
    is_arrow = (head[0] + head[1]).isdigit() or all(_has_named_ends(row.cells) for row in rows)
    return arrow_list([first, *rest]) if forced or is_arrow else None


def _looks_like_arrows(head: list[str], body: list[Row]) -> bool:
    """Return whether a table is a list, and not a matrix with three columns or so."""
    if all(_has_named_ends(row.cells) for row in body):
        head_fits = _has_named_ends(head) or (head[0] + head[1]).isdigit()
        return head_fits and (bool(body) or len(head) == 3)
    is_numbered = all(cell.isdigit() for row in body for cell in row.cells[:2])
    only_remarks = all(not cell or is_wordy(cell) for row in body for cell in row.cells[3:])
    could_be_matrix = len(body) < (6 if len(head) > 3 else 4)
    says_so = is_weight(head[2]) and (len(head[2]) > 1 or head[0] == "i") and not is_number(head[1])
    return is_numbered and only_remarks and (says_so or not could_be_matrix)


def _has_named_ends(cells: list[str]) -> bool:
    """Return whether the first two cells are names, and not weights such as 2, -a or 1-p."""
    return all(
        cell and not is_number(cell) and not re.match("[-−]|1 ?-", cell) for cell in cells[:2]
    )


def _weights_last(rows: list[Row]) -> list[Row]:
    """Return the rows with the weights moved, if they are the first or second of three columns."""
    for k in (0, 1):
        moved = [Row(line, [*cells[:k], *cells[k + 1 :], cells[k]]) for line, cells in rows]
        body = [row.cells for row in moved[1:]]
        fits = all(len(c) == 3 and is_number(c[2]) and _has_named_ends(c) for c in body)
        if fits and {cells[0] for cells in body} & {cells[1] for cells in body}:
            return moved
    return rows
