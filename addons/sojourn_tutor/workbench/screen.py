"""What passes between the page and a screen. widgets/static/types.js describes the views."""

import hashlib
from collections.abc import Mapping
from typing import NotRequired, TypedDict, TypeVar

from sojourn.errors import ModelError

from ..saved_work import Json, Outcome

T = TypeVar("T")


class Message(TypedDict):
    """One thing that the student did. An arrow runs from `state` to `to`."""

    do: str
    id: NotRequired[str]  # which the next view echoes
    key: NotRequired[str]  # of a field
    text: NotRequired[str]
    row: NotRequired[int]  # of the working
    state: NotRequired[str]
    to: NotRequired[str]
    at: NotRequired[tuple[float, float]]  # a place in the drawing, or its size


class Button(TypedDict):
    do: str
    label: str
    is_main: NotRequired[bool]


class Option(TypedDict):
    value: str
    label: str
    picture: NotRequired[str]
    is_done: NotRequired[bool]
    is_locked: NotRequired[bool]


class Field(TypedDict):
    """Something to fill in. A `kind` of "one" or "many" is a choice among its `options`."""

    key: str
    label: str
    kind: str  # or else "text", "lines" or "menu"
    value: str
    example: NotRequired[str]
    options: NotRequired[list[Option]]
    endings: NotRequired[list[str]]  # units to offer after a bare number
    note: NotRequired[str]  # how it was read
    is_wrong: NotRequired[bool]


SOLUTION_TAB = Option(value="solution", label="Solution")


def key_for(kind: str, text: str) -> str:
    """Return a short name, in the saved work, for a screen that some text defines."""
    return f"{kind} {hashlib.sha256(text.encode(errors='replace')).hexdigest()[:12]}"


def stored(state: Mapping[str, object], key: str, default: T) -> T:
    """Return a part of a saved state, if it is of the same type as the default."""
    if not isinstance(value := state.get(key, default), type(default)):
        raise ModelError(f"Its {key} is damaged.")
    return value


class Screen:
    """One thing to work on. `key` names it in the saved work, and `tab` is the part in view."""

    key, tab = "", ""

    def handle(self, message: Message) -> None:
        raise NotImplementedError

    def view(self) -> Json:
        raise NotImplementedError

    def state(self) -> Json:
        """Return all that was typed or drawn. Under "at" is only where the student is looking."""
        raise NotImplementedError

    def restore(self, state: Json) -> None:
        """Go back to a saved state, or to the beginning if it is empty."""
        raise NotImplementedError

    def outcome(self) -> Outcome:
        return Outcome()

    def solution(self) -> str:
        """Return the whole worked solution as HTML, if there is one."""
        return ""
