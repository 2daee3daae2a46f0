"""Making a chapter's function again, from what `portable.py` pickled when the site was built."""

from collections.abc import Mapping
from types import FunctionType

State = tuple[Mapping[str, object], tuple[object, ...] | None, dict[str, object] | None]


def defined(source: str) -> FunctionType:
    """Return the function that a chapter's author wrote. No reader's text comes here."""
    scope: dict[str, object] = {}
    exec(f"function = {source}" if source.startswith("lambda") else source, scope)
    return next(value for value in scope.values() if isinstance(value, FunctionType))


def fill(function: FunctionType, state: State) -> None:
    """Give a function the values that it names, and its defaults."""
    scope, function.__defaults__, function.__kwdefaults__ = state
    function.__globals__.update(scope)
