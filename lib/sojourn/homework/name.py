"""What a quantity is called, however it was typed."""

from typing import NamedTuple


class Name(NamedTuple):
    """Such as L, or with the position of a state, π₂."""

    letter: str
    at: tuple[int, ...] = ()


ANSWER = Name("answer")


def forecast_name(source: int | None, target: int, time: float) -> Name:
    """Return the name for the chance of being in `target` then, from `source` or the start."""
    return Name(f"forecast {'start' if source is None else source} {target}@{time!r}")
