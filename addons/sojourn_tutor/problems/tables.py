"""A problem file as nested tables of text, and faults that name their key."""

import difflib
import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import TypeAlias

from sojourn.errors import ModelError, listed

# A number stays as it was written, so that 0.1 is exact and is shown as a decimal.
Value: TypeAlias = "str | list[Value] | dict[str, Value]"
Table: TypeAlias = dict[str, Value]

MAX_SIZE, MAX_DEPTH = 100_000, 10  # in characters, and in tables within tables


class KeyFault(ModelError):
    """What is wrong with one key of a problem, such as queue.arrival."""

    def __init__(self, key: str, cause: str, origin: ModelError | None = None) -> None:
        super().__init__(f"{key}: {cause}")
        self.key, self.cause, self.origin = key, cause, origin


@contextmanager
def under(key: str) -> Iterator[None]:
    """Put the key in front of any fault."""
    try:
        yield
    except KeyFault as fault:
        raise KeyFault(f"{key}.{fault.key}", fault.cause, fault.origin) from None
    except ModelError as fault:
        raise KeyFault(key, str(fault), fault) from None


def is_problem(text: str) -> bool:
    """Return whether a text is meant as a problem file, and not as a chain."""
    return bool(
        re.search(
            r"(?m)^ *(\[+ *(queue|chain|network|birth_death|poisson|parts) *\]|parts *= *\[)", text
        )
    )


def parse(text: str) -> Table:
    """Return the tables in some TOML."""
    if len(text) > MAX_SIZE:
        raise ModelError(f"It has {len(text):,} characters, and the limit is {MAX_SIZE:,}.")
    text = text.replace("\xa0", " ")  # as it is pasted from a web page
    try:
        loaded = tomllib.loads(text, parse_float=lambda digits: digits.replace("_", ""))
    except (ValueError, RecursionError) as fault:
        where = re.search(r"at line (\d+)", str(fault))
        line = text.split("\n")[int(where[1]) - 1].strip() if where else ""
        advice = 'Text, a fraction and a number with a unit each go in straight quotes: "1/3".'
        shown = f" That line is {line!r:.70}." if line else ""
        raise ModelError(f"It is not TOML: {fault!s:.120}.{shown} {advice}") from None
    return as_table(_in_text(loaded, 0))


def _in_text(value: object, depth: int) -> Value:
    if depth > MAX_DEPTH:
        raise ModelError(f"Its lists and tables lie over {MAX_DEPTH} deep.")
    if isinstance(value, dict):
        return {key: _in_text(each, depth + 1) for key, each in value.items()}
    if isinstance(value, list):
        return [_in_text(each, depth + 1) for each in value]
    return str(value).lower() if isinstance(value, bool) else str(value)


def as_text(value: Value) -> str:
    if not isinstance(value, str):
        raise ModelError(f"Give one value, and not a {'list' if type(value) is list else 'table'}.")
    return value.strip()


def as_list(value: Value) -> list[Value]:
    """Return a list, of one item if the value is not a list already."""
    return value if isinstance(value, list) else [value]


def as_table(value: Value) -> Table:
    if not isinstance(value, dict):
        raise ModelError("Give one table of keys and values, as under a [heading].")
    return value


def text_at(table: Table, key: str, default: str = "") -> str:
    with under(key):
        return as_text(table.get(key, "")) or default


def whole_at(table: Table, key: str, least: int, most: int) -> int | None:
    """Return the whole number under a key, or None if it is not given."""
    if not (text := text_at(table, key)):
        return None
    if not (re.fullmatch(r"[0-9]{1,9}(\.0*)?", text) and least <= float(text) <= most):
        raise KeyFault(key, f"{text!r:.40} is not a whole number from {least} to {most:,}.")
    return int(float(text))


def nearest(word: str, known: Collection[str]) -> str:
    """Return a sentence that suggests the known word that was meant, or else lists them all."""
    by_case = {each.casefold(): each for each in known}
    close = difflib.get_close_matches(word.casefold()[:60], by_case, n=1)
    if close:
        return f"Did you mean {by_case[close[0]]!r}?"
    return f"Choose from {listed(known, 40)}." if known else "None is allowed here."


def checked(
    value: Value,
    needed: Collection[str],
    optional: Collection[str] = (),
    aliases: Mapping[str, str] = {},
) -> Table:
    """Return a table that has each needed key and no unknown one. A blank value is left out."""
    known, table = [*needed, *optional], Table()
    for written, each in as_table(value).items():
        key = written if written in known else aliases.get(written, written)
        if each == "":
            continue
        if key not in known:
            raise KeyFault(written[:60], f"There is no such key. {nearest(written, known)}")
        if key in table:
            raise KeyFault(written, f"This is another name for {key!r}. Give only one.")
        table[key] = each
    for key in needed:
        if key not in table:
            raise KeyFault(key, "This is missing.")
    return table
