"""What to say when a model is asked a question (a method or attribute) that it does not have."""

import difflib
import inspect
from typing import TYPE_CHECKING

import sojourn

from ..errors import ModelError


class UnknownQuestion(ModelError, AttributeError):
    """Also an AttributeError, so that `hasattr` and `getattr` work as usual."""


class SuggestsAttributes:
    """A base class whose error for a missing attribute says what to ask instead."""

    def _advice(self, name: str) -> str:
        """Return where the question belongs, or nothing if that is not known."""
        if stand_in := answered_by(self, name):
            return f"Ask {stand_in}.{as_call(name)}."
        return owners_of(name)

    if not TYPE_CHECKING:  # or mypy would take any misspelt attribute for a real one

        def __getattr__(self, name: str) -> object:
            if name.startswith("_"):
                raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
            known = [other for other in dir(self) if not other.startswith("_")]
            advice = self._advice(name)
            if not advice and (close := difflib.get_close_matches(name, known, n=1)):
                advice = f"Did you mean {close[0]}?"
            advice = advice or f"Ask for one of: {', '.join(known)}."
            raise UnknownQuestion(f"{name!r} cannot be asked here. {advice}")


def answered_by(model: object, name: str) -> str:
    """Return the Python for a part of the model that does have this question, or nothing."""
    if not hasattr(sojourn.CTMC, name):
        return ""
    if not isinstance(model, sojourn.Queue):
        return "chain.truncated(last)" if hasattr(type(model), "truncated") else ""
    if model.service_cv is not None:
        return ""
    return "queue.chain().truncated(last)" if model.last_state is None else "queue.chain()"


def owners_of(name: str) -> str:
    """Return a sentence that names the kinds of model which have this question, or nothing."""
    owners = {
        "a chain in continuous time, sj.CTMC": sojourn.CTMC,
        "a chain in steps, sj.DTMC": sojourn.DTMC,
        "a queue, sj.Queue": sojourn.Queue,
        "a distribution, such as chain.steady_state()": sojourn.Distribution,
    }
    found = [words for words, kind in owners.items() if hasattr(kind, name)]
    return f"Ask it of {'; or of '.join(found)}." if found else ""


def as_call(name: str) -> str:
    """Return a question as it is typed: with brackets, and with dots if it needs arguments."""
    kinds = (sojourn.CTMC, sojourn.BirthDeath, sojourn.Queue)
    method = next((getattr(kind, name) for kind in kinds if hasattr(kind, name)), None)
    if not inspect.isfunction(method):
        return name
    _, *arguments = inspect.signature(method).parameters.values()
    return f"{name}(…)" if any(a.default is a.empty for a in arguments) else f"{name}()"
