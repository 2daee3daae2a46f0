"""An answer as JSON, and back: all that crosses from a student's process to the judge's.

`decode` trusts nothing. It makes only the kinds of value in `KINDS`, and runs no text.
"""

import dataclasses
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from importlib import import_module
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from sojourn.errors import ModelError
from sojourn.models.chain import Chain
from sojourn.models.continuous import CTMC
from sojourn.models.discrete import DTMC
from sojourn.models.distribution import ByState, Distribution
from sojourn.models.queue import Queue
from sojourn.models.states import States
from sojourn_tutor.answers.verdict import drawing_in

Encoded: TypeAlias = "None | bool | int | float | str | list[Encoded]"  # a list is [kind, *parts]
Anything = Any  # whatever a student or an author made

MAX_PARTS, MAX_TEXT = 50_000, 1_000_000
UNREADABLE = "That answer could not be read."
# The SymPy classes that a formula may be built from
_OPERATIONS = ["Add", "Mul", "Pow", "exp", "log", "factorial", "binomial", "gamma", "Abs"]
_OPERATIONS += ["sin", "cos", "Min", "Max", "floor", "ceiling", "Equality", "LessThan"]
_OPERATIONS += ["StrictLessThan", "GreaterThan", "StrictGreaterThan"]
_CONSTANTS = ["Exp1", "Pi", "Infinity", "NegativeInfinity", "ImaginaryUnit", "NaN"]


class Kind(NamedTuple):
    """How one kind of value is recognised, taken apart and put together again."""

    includes: Callable[[Anything], object]
    parts: Callable[[Anything], Iterable[Anything]]
    build: Callable[..., object]  # from the parts
    types: tuple[type, ...] | None = None  # that the parts must have, if they are fixed


class Described:
    """Stands for a value that is of no kind that can be sent."""

    def __init__(self, text: str) -> None:
        self._text = text

    def __repr__(self) -> str:
        return self._text


class _Tabulated:
    """Stands for a student's function, with the value that it gave for each call."""

    def __init__(self, results: dict[str, object]) -> None:
        self._results = results

    def __call__(self, *arguments: object, **keywords: object) -> object:
        return self._results[json.dumps(encode((arguments, keywords)))]

    def __repr__(self) -> str:
        return "a function"


def _load(library: str, name: str) -> Anything:
    """Return a name from a library that is too slow to import until it is needed."""
    return getattr(import_module(library), name)


def _is_from(library: str, value: object) -> bool:
    return type(value).__module__.partition(".")[0] == library


def _is_expression(value: object) -> bool:
    return hasattr(value, "free_symbols") and not hasattr(value, "__iter__")


def _are_numbers(rows: object) -> bool:
    return all(map(_are_numbers, rows)) if isinstance(rows, list) else isinstance(rows, int | float)


def _array_parts(array: Anything) -> list[object]:
    if np.prod(array.shape) > MAX_PARTS:
        raise OverflowError
    return [(array.toarray() if hasattr(array, "toarray") else array).tolist()]


def _by_state(is_distribution: bool, states: list[Anything], values: list[Anything]) -> object:
    row = np.array(values) if _are_numbers(values) else values
    return (Distribution if is_distribution else ByState)(States(states), row)


def _require_all(kind: type, values: Iterable[object]) -> None:
    """Refuse parts of any other type, since SymPy would run text that stood for a formula."""
    if not all(isinstance(value, kind) for value in values):
        raise ModelError(UNREADABLE)


def _symbol(name: str, assumptions: dict[str, object]) -> object:
    _require_all(bool, assumptions.values())
    return _load("sympy", "Symbol")(name, **assumptions)


def _formula(name: str, *operands: object) -> object:
    if name in _CONSTANTS and not operands:
        return getattr(_load("sympy", "S"), name)
    if name not in _OPERATIONS:
        raise ModelError(UNREADABLE)
    _require_all(_load("sympy", "Basic"), operands)
    return _load("sympy", name)(*operands, evaluate=False)


def _matrix(*rows: list[object]) -> object:
    _require_all(list, rows)
    _require_all(_load("sympy", "Basic"), (entry for row in rows for entry in row))
    return _load("sympy", "Matrix")(list(rows))


def _description(value: Anything) -> list[str]:
    if callable(value) and not _is_expression(value):
        return [f"a function, {value.__name__}"]
    return [str(value)[:500]]


def _collection(kind: type) -> Kind:
    return Kind(lambda v: isinstance(v, kind), iter, lambda *items: kind(items))


# A value is of the first kind that includes it.
KINDS = {
    "dots": Kind(lambda v: v is ..., lambda _: [], lambda: ...),
    "fraction": Kind(
        lambda v: isinstance(v, Fraction), Fraction.as_integer_ratio, Fraction, (int, int)
    ),
    "decimal": Kind(
        lambda v: isinstance(v, Decimal) or _is_from("mpmath", v),
        lambda v: [str(v)],
        Decimal,
        (str,),
    ),
    "chain": Kind(
        lambda v: isinstance(v, Chain),
        lambda v: [v.continuous, v.states, v.arrows],
        lambda continuous, states, arrows: (CTMC if continuous else DTMC)(arrows, states),
        (object, object, dict),
    ),
    "queue": Kind(
        lambda v: isinstance(v, Queue),
        lambda v: [(field.name, getattr(v, field.name)) for field in dataclasses.fields(v)],
        lambda *fields: Queue(**dict(fields)),
    ),
    "by state": Kind(
        lambda v: type(v) in (ByState, Distribution),
        lambda v: [type(v) is Distribution, list(v), list(v.values())],
        _by_state,
        (object, list, list),
    ),
    "dict": Kind(lambda v: isinstance(v, Mapping), lambda v: v.items(), lambda *items: dict(items)),
    "matrix": Kind(lambda v: getattr(v, "is_Matrix", False), lambda v: v.tolist(), _matrix),
    "symbol": Kind(
        lambda v: _is_expression(v) and v.is_Symbol,
        lambda v: [v.name, v.assumptions0],
        _symbol,
        (str, dict),
    ),
    "rational": Kind(
        lambda v: _is_expression(v) and v.is_Rational,
        lambda v: [int(v.p), int(v.q)],
        lambda top, bottom: _load("sympy", "Rational")(top, bottom),
        (int, int),
    ),
    "formula": Kind(
        lambda v: _is_expression(v) and type(v).__name__ in _OPERATIONS + _CONSTANTS,
        lambda v: [type(v).__name__, *v.args],
        _formula,
    ),
    "float": Kind(
        lambda v: _is_expression(v) and not v.free_symbols and v.is_real,
        lambda v: [float(v)],
        lambda number: _load("sympy", "Float")(number),
        (float,),
    ),
    "frame": Kind(
        lambda v: _is_from("pandas", v) and hasattr(v, "columns"),
        lambda v: [v.to_numpy().tolist(), list(v.index), list(v.columns)],
        lambda *parts: _load("pandas", "DataFrame")(*parts),
    ),
    "series": Kind(
        lambda v: _is_from("pandas", v) and hasattr(v, "to_dict"),
        lambda v: [v.tolist(), list(v.index)],
        lambda *parts: _load("pandas", "Series")(*parts),
    ),
    "array": Kind(
        lambda v: isinstance(v, np.ndarray) or hasattr(v, "toarray"),
        _array_parts,
        lambda rows: np.array(rows, dtype=None if _are_numbers(rows) else object),
    ),
    "tuple": _collection(tuple),
    "set": _collection(set),
    "frozenset": _collection(frozenset),
    "list": Kind(lambda v: isinstance(v, Iterable), iter, lambda *items: list(items)),
    "other": Kind(lambda _: True, _description, Described, (str,)),
}


def encode(value: Anything, calls: Sequence[Encoded] = ()) -> Encoded:
    """Return a value as JSON data. A function is sent as its results for `calls`."""
    parts_left = MAX_PARTS

    def encode_part(part: Anything) -> Encoded:
        nonlocal parts_left
        if (parts_left := parts_left - 1) < 0:
            raise OverflowError
        if isinstance(part, np.generic):
            part = float(part) if isinstance(part, np.floating) else part.item()
        if part is None or isinstance(part, bool | int | float | str):
            return part
        part = getattr(part, "equation", part)  # of a cut
        name = next(name for name, kind in KINDS.items() if kind.includes(part))
        return [name, *map(encode_part, KINDS[name].parts(part))]

    try:
        if (drawing := drawing_in(value)) is not None:
            data: Encoded = ["drawing", str(drawing)]
        elif callable(value) and calls:
            asked = {json.dumps(call): decode(call) for call in calls}
            results = [(call, value(*args, **keywords)) for call, (args, keywords) in asked.items()]
            data = ["function", *map(encode_part, results)]
        else:
            data = encode_part(value)
        if len(json.dumps(data)) <= MAX_TEXT:
            return data
    except (OverflowError, RecursionError):
        pass
    except Exception as fault:  # the student's own code runs in here
        return ["other", f"a {type(value).__name__} that raised {type(fault).__name__}"]
    return ["other", f"a {type(value).__name__} that is too large to read"]


def decode(data: Encoded) -> Anything:
    """Return the value that `encode` was given. Forged data may raise any exception."""
    if not isinstance(data, list):
        return data
    name, parts = data[0], [decode(part) for part in data[1:]]
    match name, parts:
        case "drawing", [str(text)]:
            return text
        case "function", _:
            return _Tabulated(dict(parts))
    kind = KINDS[str(name)]
    if kind.types:
        for part, wanted in zip(parts, kind.types, strict=True):
            _require_all(wanted, [part])
    return kind.build(*parts)


def is_drawing(data: Encoded) -> bool:
    return isinstance(data, list) and data[:1] == ["drawing"]


def describe(value: Anything) -> str:
    """Return a decoded answer as the text that its student and the instructor are shown."""
    if isinstance(value, Chain):
        text = f"{type(value).__name__}({describe(value.arrows)})"
    elif isinstance(value, Mapping):
        text = "{" + ", ".join(f"{key!r}: {describe(item)}" for key, item in value.items()) + "}"
    elif isinstance(value, np.ndarray):
        text = describe(value.tolist())
    elif isinstance(value, set | frozenset):
        text = "{" + ", ".join(sorted(map(describe, value))) + "}"
    elif isinstance(value, list):
        text = "[" + ", ".join(map(describe, value)) + "]"
    elif isinstance(value, float):
        text = f"{value:.8g}"
    else:
        text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 2000 else text[:2000] + " …"
