"""What a quantity is called, however it was typed."""

from typing import NamedTuple


class Name(NamedTuple):
    """Such as L, or with the position of a state, π₂."""

    letter: str
    at: tuple[int, ...] = ()


ANSWER = Name("answer")
