"""A question's arguments, from their text: states, times, shares, costs and paths."""

import math
import operator
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from sojourn.derivation.derive import METHODS
from sojourn.errors import ModelError, listed
from sojourn.models.chain import Chain
from sojourn.models.queue import Queue
from sojourn.models.states import State
from sojourn.notation.formulas import read, read_positive
from sojourn.notation.values import TypedDecimal, fraction, is_formula
from sojourn_lab.networks.network import Network

from .amounts import Units, read_amount
from .models import MAX_COUNT, AnyModel, read_stream
from .tables import Value, as_list, as_text, nearest

_COMPARISONS = {
    ">=": operator.ge, "≥": operator.ge, "at least": operator.ge, ">": operator.gt,
    "more than": operator.gt, "fewer than": operator.lt, "less than": operator.lt,
    "<=": operator.le, "≤": operator.le, "at most": operator.le, "<": operator.lt,
}  # fmt: skip
_ARROW, _BETWEEN = "->|→", r"[;\n]|,(?![^()]*\))"
_FOR_EVER = ("inf", "∞", "infinity")


class Argument(NamedTuple):
    """One argument, as questions.toml describes it. `blank` says what leaving it out means."""

    key: str
    kind: str
    label: str
    blank: str = ""
    example: str = ""
    default: str = ""


def states_of(model: AnyModel) -> Sequence[State]:
    """Return a model's states or a network's stations. There are none if they have no end."""
    if isinstance(model, Network):
        return model.plan.names
    if isinstance(model, Queue) and model.last_state is not None:
        return range(model.last_state + 1)
    return model.states if isinstance(model, Chain) else ()


def split(text: str) -> list[str]:
    """Return the items of a list in a text, split at arrows and at commas outside brackets."""
    parts = re.split(f"{_ARROW}|{_BETWEEN}", text)
    return [part.strip() for part in parts if part.strip()]


class ArgumentReader:
    """Reads each kind of argument for one model."""

    def __init__(self, model: AnyModel, units: Units) -> None:
        self._model, self._units = model, units
        self._named = {str(state): state for state in states_of(model)}

    def read(self, argument: Argument, value: Value) -> object:
        reader: Callable[[Value], object] = getattr(self, f"_{argument.kind}")
        return reader(value)

    def _items(self, value: Value) -> list[str]:
        if isinstance(value, str) and value.strip() not in self._named:
            return split(value.strip().removeprefix("[").removesuffix("]"))
        return list(map(as_text, as_list(value)))

    def _state(self, value: Value) -> State:
        text = as_text(value)
        if text in self._named:
            return self._named[text]
        if self._named:
            raise ModelError(f"There is no state {text!r:.60}. {nearest(text, self._named)}")
        if not re.fullmatch("[0-9]{1,4}", text):
            raise ModelError(f"{text!r:.60} is not a state. Give numbers such as 0, 1 or 0..3.")
        return int(text)

    def _station(self, value: Value) -> State:
        if (text := as_text(value)) not in self._named:
            raise ModelError(f"There is no station {text!r:.60}. {nearest(text, self._named)}")
        return self._named[text]

    def _states(self, value: Value) -> list[State] | Callable[[int], bool]:
        """Return a list of states, or a test for them if they have no end."""
        found = [state for item in self._items(value) for state in self._span(item)]
        if not found:
            raise ModelError("That is no state at all. Name at least one.")
        if not self._named and math.inf in found:
            chosen = set(found)
            return lambda n: n in chosen or n > MAX_COUNT
        return list(dict.fromkeys(found))

    def _span(self, text: str) -> list[State]:
        """Return the states in "2", "2..5" or "> 2"."""
        if text in self._named:
            return [self._named[text]]
        if ends := re.fullmatch(r"([0-9]{1,3}) *(?:\.\.+|to) *([0-9]{1,3})", text):
            return [self._state(str(n)) for n in range(int(ends[1]), int(ends[2]) + 1)]
        if not (found := re.fullmatch(rf"({'|'.join(_COMPARISONS)}) *([0-9]{{1,3}})", text)):
            return [self._state(text)]
        numbers = [n for n in self._named.values() or range(MAX_COUNT + 1) if isinstance(n, int)]
        chosen: list[State] = [n for n in numbers if _COMPARISONS[found[1]](n, int(found[2]))]
        return [*chosen, math.inf] if not self._named and MAX_COUNT in chosen else chosen

    def _by_state(self, value: Value, key: Callable[[str], State] | None = None) -> object:
        """Return a number for each state: listed in order, or else each under its state's name."""
        items = [] if isinstance(value, dict) else self._items(value)
        if items and not any(":" in item for item in items):
            if len(items) != len(self._named):
                raise ModelError(f"Give one for each state, in the order {listed(self._named)}.")
            return [read(item, "A value") for item in items]
        pairs = (
            value.items() if isinstance(value, dict) else (i.rpartition(":")[::2] for i in items)
        )
        return {
            (key or self._state)(name.strip()): read(as_text(x), "A value") for name, x in pairs
        }

    _values = _by_state

    def _rewards(self, value: Value) -> object:
        """Return a reward for each state, or for some states and arrows."""
        if isinstance(value, str):
            value = [item for item in re.split(_BETWEEN, value.strip("[] ")) if item.strip()]
        return self._by_state(
            value, lambda name: self._arrow(name) if re.search(_ARROW, name) else self._state(name)
        )

    def _arrow(self, text: str) -> tuple[State, ...]:
        if len(ends := re.split(_ARROW, text)) != 2:
            raise ModelError(f"{text!r:.60} is not an arrow. Write one as a -> b.")
        return tuple(self._state(end) for end in ends)

    def _arrows(self, value: Value) -> list[tuple[State, ...]]:
        items = re.split(_BETWEEN, value) if isinstance(value, str) else as_list(value)
        return [self._arrow(" -> ".join(map(as_text, as_list(item)))) for item in items if item]

    def _flag(self, value: Value) -> bool:
        if (text := as_text(value).casefold()) not in ("true", "false"):
            raise ModelError(f"{text!r:.40} is neither true nor false.")
        return text == "true"

    def _count(self, value: Value) -> float:
        if (text := as_text(value)).casefold() in _FOR_EVER:
            return math.inf
        if not re.fullmatch(r"[0-9]{1,9}", text):
            raise ModelError(f"{text!r:.40} is not a whole number, 0 or more.")
        return int(text)

    def _stream(self, value: Value) -> object:
        if not self._units.name and any(read_amount(as_text(each)).unit for each in as_list(value)):
            raise ModelError("This has a unit, but the stream's own rate has none. Give both one.")
        return read_stream(value, self._units, "The rate of the other stream")

    def _distribution(self, value: Value) -> object:
        is_one = isinstance(value, str) and ":" not in value and len(self._items(value)) == 1
        return self._state(value) if is_one or value in [*self._named] else self._by_state(value)

    def _time(self, value: Value) -> object:
        if (text := as_text(value)).casefold() in _FOR_EVER:
            return math.inf
        if getattr(self._model, "continuous", True):
            return self._units.time(read_amount(text))
        amount = read_amount(re.sub(r" steps?$", "", text))
        if amount.unit:
            self._units.assume_step(amount.unit.name)
        return self._units.time(amount) if self._units.name else amount.value

    def _share(self, value: Value) -> object:
        share = read_positive(as_text(value), "The share")
        return (
            read(TypedDecimal(fraction(share)), "")
            if "%" in as_text(value) and not is_formula(share)
            else share
        )

    def _method(self, value: Value) -> str:
        if (method := as_text(value)) not in METHODS:
            raise ModelError(f"There is no method {method!r:.40}. {nearest(method, METHODS)}")
        return method

    def _path(self, value: Value) -> object:
        """Return the path's states, or {time: state} if it gives times."""
        if isinstance(value, dict):
            pairs = list(value.items())
        elif all(item in self._named or ":" not in item for item in self._items(value)):
            return list(map(self._state, self._items(value)))
        else:
            pairs = [item.partition(":")[::2] for item in self._items(value)]
        path = {self._time(time): self._state(state) for time, state in pairs if state}
        if len(path) < len(pairs):
            raise ModelError("Give each state in the path a time of its own, as in 0: a, 2: b.")
        return path
