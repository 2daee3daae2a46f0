"""Telling a journey such as "ad > search > buy" from the name of one state."""

import re
from collections.abc import Collection

from ..errors import warn
from .reading import ARROW

_POINTS = re.compile(r"[^<>]+?[>→⟶⇒➔»›](?!=)[^<]+")
_IN_LISTS = [r"\s*,\s*", r"\s*;\s*", r"\s*\|\s*"]
_IN_NAMES = [r"\s*[-–]\s*", r"\s*/\s*", r"\s+"]  # a single state's name may well hold these


def steps_of(cell: str, pattern: str) -> list[str]:
    """Return the states of a journey, without the brackets and quotation marks of a list."""
    listed = re.fullmatch(r"\[(.*)\]|\((.*,.*)\)", cell) if not re.search("[)\\]].", cell) else None
    steps = re.split(pattern, listed[1] or listed[2] or "" if listed else cell)
    steps = [step.strip("'\" ") for step in steps]
    return steps if steps[-1] or len(steps) == 1 else steps[:-1]


def has_arrows(cells: Collection[str]) -> bool:
    """Return whether arrows part states in these cells, as they do not in "age > 65"."""
    pairs = [steps_of(cell, ARROW) for cell in cells if _POINTS.fullmatch(cell[:1000])]
    return not all(len(s) == 2 and s[1][:1].isdigit() and not s[0].isdigit() for s in pairs)


def weak_separator(cells: Collection[str], is_expected: bool) -> str | None:
    """Return a comma, a hyphen or the like, if the same few states recur between them."""
    for pattern in _IN_LISTS + _IN_NAMES:
        journeys = [steps_of(cell, pattern) for cell in cells if cell]
        steps = [step for journey in journeys for step in journey]
        lengths = set(map(len, journeys)) - {1}
        are_few = len(set(steps)) <= 0.75 * len(steps)
        returns = are_few and any(len(set(journey)) < len(journey) > 2 for journey in journeys)
        is_list = len(steps) > 2 * len(journeys) and (
            pattern in _IN_LISTS or (are_few and pattern != _IN_NAMES[-1])
        )
        if not all(steps) or not (returns or is_list):
            continue
        if is_expected or (returns and len(lengths) > 1):
            return pattern
        if are_few and not all(map(str.isdecimal, steps)):  # they may be states with parts
            mention_whole(cells)
        break
    return None


def mention_whole(cells: Collection[str]) -> None:
    warn(
        f"Each cell such as {max(cells, key=len)!r:.60} was read as one state. If it is a journey, "
        "pass what parts its states, as in separator='>'. If not, pass separator=False."
    )


def mention_hierarchy(cells: Collection[str], remedy: str) -> None:
    """Warn if each step always follows the same one, as in the categories of a shop."""
    journeys = [steps_of(cell, ARROW) for cell in cells]
    moves = {move for steps in journeys for move in zip(["", *steps], steps, strict=False)}
    if len(cells) > 2 and len(moves) == len({step for _, step in moves}):
        warn(f"{max(cells, key=len)!r:.60} was read as a journey. If it is one state, {remedy}.")
