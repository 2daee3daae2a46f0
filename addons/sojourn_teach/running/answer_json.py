"""An answer as JSON, and back: all that crosses from a student's process to the marker's.

`rebuilt` trusts nothing. It makes only the kinds of value listed here, and runs no text.
"""

import dataclasses
import json
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from sojourn.errors import ModelError
from sojourn.models.chain import Chain
from sojourn.models.continuous import CTMC
from sojourn.models.discrete import DTMC
from sojourn.models.distribution import ByState, Distribution
from sojourn.models.queue import Queue
from sojourn.models.states import States
from sojourn_tutor.answers.verdict import drawing_in

Plain: TypeAlias = "None | bool | int | float | str | list[Plain]"  # a list is [kind, *parts]
Anything = Any  # whatever a student or an author made

MAX_PARTS, MAX_TEXT = 50_000, 1_000_000
_GROUPS = {group.__name__: group for group in (list, tuple, set, frozenset)}
_PARTS_OF_FORMULAS = ["Add", "Mul", "Pow", "exp", "log", "factorial", "binomial", "gamma", "Abs"]
_PARTS_OF_FORMULAS += ["sin", "cos", "Min", "Max", "floor", "ceiling", "Equality", "LessThan"]
_PARTS_OF_FORMULAS += ["StrictLessThan", "GreaterThan", "StrictGreaterThan"]
_CONSTANTS = ("Exp1", "Pi", "Infinity", "NegativeInfinity", "ImaginaryUnit", "NaN")


class Described:
    """Stands for a value that has no plain form."""

    def __init__(self, text: str) -> None:
        self._text = text

    def __repr__(self) -> str:
        return self._text


def plain(value: Anything, calls: Iterable[Plain] = ()) -> Plain:
    """`calls` are the arguments to try, if the value is a function."""
    left = MAX_PARTS

    def each(values: Iterable[Anything]) -> list[Plain]:
        return [one(value) for value in values]

    def one(value: Anything) -> Plain:
        nonlocal left
        if (left := left - 1) < 0:
            raise OverflowError
        if isinstance(value, np.generic):
            value = float(value) if isinstance(value, np.floating) else value.item()
        if value is None or isinstance(value, bool | int | float | str):
            return value
        kind, parts = _parts(value)
        return [kind, *each(parts)]

    try:
        if (drawn := drawing_in(value)) is not None:
            data: Plain = ["drawing", str(drawn)]
        elif callable(value) and (calls := list(calls)):
            asked = {json.dumps(call): rebuilt(call) for call in calls}
            results = [(call, value(*given[0], **given[1])) for call, given in asked.items()]
            data = ["function", *each(results)]
        else:
            data = one(value)
        if len(json.dumps(data)) <= MAX_TEXT:
            return data
    except (OverflowError, RecursionError):
        pass
    except Exception as fault:  # the student's own code runs in here
        return ["other", f"a {type(value).__name__} that raised {type(fault).__name__}"]
    return ["other", f"a {type(value).__name__} that is too large to read"]


def _parts(value: Anything) -> tuple[str, Iterable[Anything]]:
    library = type(value).__module__.partition(".")[0]
    if value is ...:
        return "dots", []
    if isinstance(value, Fraction):
        return "fraction", value.as_integer_ratio()
    if isinstance(value, Decimal):
        return "decimal", [str(value)]
    if isinstance(value, Chain):
        return "chain", [value.continuous, value.states, value.arrows]
    if isinstance(value, Queue):
        return "queue", [(f.name, getattr(value, f.name)) for f in dataclasses.fields(value)]
    if type(value) in (ByState, Distribution):
        return "by state", [type(value) is Distribution, list(value), list(value.values())]
    if isinstance(value, Mapping):
        return "dict", value.items()
    if hasattr(value, "equation"):  # a cut
        return _parts(value.equation)
    if getattr(value, "is_Matrix", False):
        return "matrix", value.tolist()
    if hasattr(value, "free_symbols") and not hasattr(value, "__iter__"):
        return _formula_parts(value)
    if library == "pandas" and hasattr(value, "columns"):
        return "frame", [value.to_numpy().tolist(), list(value.index), list(value.columns)]
    if library == "pandas" and hasattr(value, "to_dict"):
        return "series", [value.tolist(), list(value.index)]
    if isinstance(value, np.ndarray) or hasattr(value, "toarray"):
        if np.prod(value.shape) > MAX_PARTS:
            raise OverflowError
        return "array", [(value.toarray() if hasattr(value, "toarray") else value).tolist()]
    if library == "mpmath":
        return "decimal", [str(value)]
    if isinstance(value, Iterable):
        return next((n for n, group in _GROUPS.items() if isinstance(value, group)), "list"), value
    return "other", [f"a function, {value.__name__}" if callable(value) else str(value)[:500]]


def _formula_parts(value: Anything) -> tuple[str, Iterable[Anything]]:
    name = type(value).__name__
    if value.is_Symbol:
        return "symbol", [value.name, value.assumptions0]
    if value.is_Rational:
        return "rational", [int(value.p), int(value.q)]
    if value.is_Float:
        return "float", [float(value)]
    if name in (*_PARTS_OF_FORMULAS, *_CONSTANTS):
        return "formula", [name, *value.args]
    if not value.free_symbols and value.is_real:
        return "float", [float(value)]
    return "other", [str(value)[:500]]


def rebuilt(data: Plain) -> Anything:
    if not isinstance(data, list):
        return data
    kind, *rest = data
    parts = [rebuilt(part) for part in rest]
    match kind, parts:
        case "dots", []:
            return ...
        case str(), _ if kind in _GROUPS:
            return _GROUPS[kind](parts)
        case "drawing", [str(text)]:
            return text
        case "dict", _:
            return dict(parts)
        case "fraction", [int(top), int(bottom)]:
            return Fraction(top, bottom)
        case "decimal", [str(digits)]:
            return Decimal(digits)
        case "array", [rows]:
            return np.array(rows, dtype=None if _are_numbers(rows) else object)
        case "chain", [continuous, states, dict(arrows)]:
            return (CTMC if continuous else DTMC)(arrows, states)
        case "queue", _:
            return Queue(**dict(parts))
        case "by state", [is_distribution, list(states), list(values)]:
            row = np.array(values) if _are_numbers(values) else values
            return (Distribution if is_distribution else ByState)(States(states), row)
        case "frame" | "series", _:
            import pandas as pd

            return (pd.DataFrame if kind == "frame" else pd.Series)(*parts)
        case "function", _:
            return _Tabulated(dict(parts))
        case "other", [str(text)]:
            return Described(text)
    return _rebuilt_formula(kind, parts)


def is_drawing(data: Plain) -> bool:
    return isinstance(data, list) and data[:1] == ["drawing"]


def _are_numbers(rows: object) -> bool:
    return all(map(_are_numbers, rows)) if isinstance(rows, list) else isinstance(rows, int | float)


def _rebuilt_formula(kind: Plain, parts: list[Anything]) -> Anything:
    import sympy

    # sympy would run any text that it was given in place of a formula.
    def are_formulas(values: list[object]) -> bool:
        return all(isinstance(value, sympy.Basic) for value in values)

    match kind, parts:
        case "symbol", [str(name), dict(facts)] if all(type(f) is bool for f in facts.values()):
            return sympy.Symbol(name, **facts)
        case "rational", [int(top), int(bottom)]:
            return sympy.Rational(top, bottom)
        case "float", [float(number)]:
            return sympy.Float(number)
        case "formula", [name] if name in _CONSTANTS:
            return getattr(sympy.S, name)
        case "formula", [name, *inner] if name in _PARTS_OF_FORMULAS and are_formulas(inner):
            return getattr(sympy, name)(*inner, evaluate=False)
        case "matrix", _ if all(type(row) is list and are_formulas(row) for row in parts):
            return sympy.Matrix(parts)
    raise ModelError("That answer could not be read.")


def call_of(arguments: tuple[object, ...], keywords: dict[str, object]) -> Plain:
    return plain((arguments, keywords))


class _Tabulated:
    """A student's function, as the values that it gave."""

    def __init__(self, results: dict[str, object]) -> None:
        self._results = results

    def __call__(self, *arguments: object, **keywords: object) -> object:
        return self._results[json.dumps(call_of(arguments, keywords))]

    def __repr__(self) -> str:
        return "a function"


def recorded(function: Callable[..., object], calls: list[Plain]) -> Callable[..., object]:
    """The function, noting in `calls` what it is asked."""

    def recording(*arguments: object, **keywords: object) -> object:
        calls.append(call_of(arguments, keywords))
        return function(*arguments, **keywords)

    return recording
