"""Taking bracketed text apart without running it."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from sojourn.errors import ModelError

MAX_DEPTH, MAX_BRACKETS = 20, 1_000_000
_CLOSING = {"(": ")", "[": "]", "{": "}"}
# After a bracket or a name, ' is MATLAB's transpose and not a quotation mark.
QUOTED = r""""[^"\n]{0,500}"|(?<![\w\])}.'])'[^'\n]{0,500}'"""
_MARK = re.compile(rf"{QUOTED}|[()\[\]{{}}]")


class TooManyBrackets(ModelError):
    """The text is past a limit, so no other way of reading it is worth trying."""


class Group(NamedTuple):
    """A text, cut at one pair of brackets. `bracket` is the opening one."""

    before: str
    bracket: str
    inside: str
    after: str


def spans(text: str) -> Iterator[tuple[int, int]]:
    """Yield where each outermost pair of brackets or quotation marks begins and ends."""
    opened: list[re.Match[str]] = []
    for count, mark in enumerate(_MARK.finditer(text)):
        if mark[0] in _CLOSING:
            opened.append(mark)
        elif mark[0] in ")]}":
            if not opened or _CLOSING[opened[-1][0]] != mark[0]:
                raise ModelError(f"{_line(mark)} has a {mark[0]} that closes nothing. Correct it.")
            start = opened.pop().start()
            if not opened:
                yield start, mark.end()
        elif not opened:
            yield mark.span()
        if len(opened) > MAX_DEPTH:
            raise TooManyBrackets(
                f"Brackets are nested over {MAX_DEPTH} deep. A matrix needs only two."
            )
        if count > MAX_BRACKETS:
            raise TooManyBrackets(
                f"There are over {MAX_BRACKETS:,} brackets. Save the matrix as CSV."
            )
    if opened:
        raise ModelError(
            f"{_line(opened[-1])} opens a {opened[-1][0]} that is never closed. Was it all copied?"
        )


def check_depth(opening: str) -> None:
    """Raise `TooManyBrackets` if a text's opening is nested too deep, before any work is done."""
    try:
        list(spans(opening))
    except TooManyBrackets:
        raise
    except ModelError:
        pass  # the rest of the text closes these


def _line(mark: re.Match[str]) -> str:
    """Return "Line 3" or the like, for a message."""
    number = mark.string.count("\n", 0, mark.start()) + 1
    return f"Line {number}"


def split(text: str, separator: str) -> list[str]:
    """Return the pieces between those matches of a pattern that lie outside all brackets."""
    if not _MARK.search(text):
        return [piece.strip() for piece in re.split(separator, text)]
    masked, done = [], 0  # the text, with _ for whatever is in brackets
    for start, end in spans(text):
        masked += [text[done : start + 1], "_" * (end - start - 2)]
        done = end - 1
    pieces, start = [], 0
    for found in re.finditer(separator, "".join(masked) + text[done:]):
        pieces.append(text[start : found.start()].strip())
        start = found.end()
    return [*pieces, text[start:].strip()]


def main_group(text: str) -> Group | None:
    """Return the longest stretch in brackets, and what stands on either side of it."""
    groups = [(start, end) for start, end in spans(text) if text[start] in _CLOSING]
    if not groups:
        return None
    start, end = max(groups, key=lambda span: span[1] - span[0])
    return Group(text[:start].strip(), text[start], text[start + 1 : end - 1], text[end:].strip())
