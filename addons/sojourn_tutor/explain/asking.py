"""What every question to `explain` goes through: its notation, and advice if it is too long."""

import math
import reprlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar

from sympy import Expr

from sojourn.derivation.size_limits import TooLong
from sojourn.derivation.solution import Derivation
from sojourn.models.questions import SuggestsAttributes
from sojourn.notation.printing import as_given
from sojourn.notation.values import Weight
from sojourn_lab.streams import Poisson


class Explainer(SuggestsAttributes):
    """Answers a model's questions with worked solutions."""

    _weights: Iterable[Weight] = ()  # the model's numbers, as they were given
    _example = "steady_state()"
    _chain_call = "chain"  # what advice calls the model's chain

    def __repr__(self) -> str:
        questions = [name for name in dir(self) if name[0] != "_"]
        return f"Ask a question, as in sj.explain(model).{self._example}: {', '.join(questions)}."


P = ParamSpec("P")
E = TypeVar("E", bound=Explainer)
Question = Callable[Concatenate[E, P], Derivation]


def question(call: str, index: str = "") -> Callable[[Question[E, P]], Question[E, P]]:
    """Make a method work in decimals if it is given them, and suggest the `call` if it is too long.

    In the call, {chain} is the chain and {} the arguments. If the bare answer is for every state,
    the argument named `index` is suggested as an index.
    """

    def decorate(method: Question[E, P]) -> Question[E, P]:
        @wraps(method)
        def asked(self: E, /, *args: P.args, **kwargs: P.kwargs) -> Derivation:
            # A share such as 0.9 is how anyone writes it, so it says nothing of the problem.
            own = () if "percentile" in call else _numbers_in([*args, *kwargs.values()])
            try:
                with as_given([*self._weights, *own]):
                    return method(self, *args, **kwargs)
            except TooLong as refusal:
                typed = {k: _as_typed(v) for k, v in kwargs.items() if k not in ("exact", "method")}
                entry = f"[{typed.pop(index)}]" if index in typed else ""
                arguments = [*map(_as_typed, args), *(f"{k}={v}" for k, v in typed.items())]
                bare = call.format(", ".join(arguments), chain=self._chain_call) + entry
                raise TooLong(refusal.cause, f"For the bare answer, use {bare}.") from None

        return asked

    return decorate


def _numbers_in(argument: object) -> Iterator[Weight]:
    if isinstance(argument, Mapping | list):
        for each in argument.values() if isinstance(argument, Mapping) else argument:
            yield from _numbers_in(each)
    elif isinstance(argument, Poisson):
        yield from argument.given
    elif isinstance(argument, float | Fraction) and math.isfinite(argument):
        yield argument


def _as_typed(value: object) -> str:
    """Return an argument as the user might have typed it."""
    if isinstance(value, float) and value == math.inf:
        return "math.inf"
    return "…" if callable(value) and not isinstance(value, Expr) else reprlib.repr(value)
