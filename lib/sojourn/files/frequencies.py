"""A column that says how often the sequence in each row was seen."""

from ..errors import ModelError, warn
from .columns import Record
from .headings import kind_of_weight, names_a_subject, of_time
from .reading import MAX_LINES, Row


def repeated(record: Record, rows: list[Row], apart_from: list[int]) -> list[Row]:
    """Return each row as many times as a column of counts says that it was seen."""
    numeric = [
        k
        for k, heading in enumerate(record.headings)
        if k not in apart_from
        and record.is_numeric(k)
        and heading
        and not (names_a_subject(heading, "") or of_time(heading))
    ]
    counted = [
        k
        for k in numeric
        if kind_of_weight(record.headings[k]) == "counts" or record.headings[k].lower() == "n"
    ]
    if len(counted) != 1:
        # Beside an id, such a column of a panel is an age or the like.
        has_ids = len(apart_from) > 1 and names_a_subject(record.headings[0], "")
        for k in [k for k in numeric if not has_ids and set(record.text(k)) - {"0", "1"}][:1]:
            warn(
                f"Each sequence was counted once. If {record.headings[k]!r} says how often it was "
                "seen, head that column 'count'."
            )
        return rows
    copies: list[Row] = []
    steps = 0
    for row, count in zip(rows, record.values(counted[0]), strict=True):
        if not (isinstance(count, float) and count >= 0 and count.is_integer()):
            raise ModelError(f"Line {row.line}: {count!r} is not a count. Give a whole number.")
        if (steps := steps + int(count) * len(row.cells)) > MAX_LINES:
            raise ModelError(
                f"The sequences come to over {MAX_LINES:,} steps. Count their moves, and read "
                "those with read_chain."
            )
        copies += [row] * int(count)
    if not copies:
        raise ModelError("Every sequence has a count of 0.")
    return copies
