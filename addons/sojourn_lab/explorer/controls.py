"""From what the user wrote for each argument to a labelled control."""

import inspect
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from sojourn.errors import ModelError
from sojourn.models.birth_death import BirthDeath
from sojourn.models.chain import Chain
from sojourn.notation.values import canonical_name, display_name

from .view import ExplorerResult


@dataclass(frozen=True)
class Slider:
    """A range for one argument. It moves in whole numbers if every number given is an int.

    Args:
        low, high: Its ends.
        value: Where it starts. By default, at the function's own default, or else the middle.
        step: The least that it moves. By default, 1 or a power of ten that suits the range.
        label: The words beside it. By default, the argument's name.
        play: Whether it has a button that sweeps it from end to end.
    """

    low: float
    high: float
    value: float | None = None
    step: float | None = None
    label: str = ""
    play: bool = False


@dataclass(frozen=True)
class Choice:
    """A menu of options for one argument.

    Args:
        options: The values to choose from.
        value: The one chosen at first. By default, the function's own default, or else the first.
        label: The words beside it. By default, the argument's name.
    """

    options: list[Any]
    value: object = None
    label: str = ""


# What a user may give for an argument. A tuple is (low, high[, step]), and a number is a start.
Range = Slider | Choice | tuple[float, float] | tuple[float, float, float] | float | list[Any]


class Explorable(NamedTuple):
    function: Callable[..., ExplorerResult]
    controls: dict[str, Slider | Choice]


def explorable(
    model: Callable[..., ExplorerResult] | Chain | BirthDeath, sliders: Mapping[str, Range]
) -> Explorable:
    """Return what an explorer is made from. The arguments are as in `explore`."""
    if not callable(model) and hasattr(model, "parameters") and hasattr(model, "at"):
        rate = Slider(0.1, 10, 1.0, 0.1)
        given = {canonical_name(name): spec for name, spec in sliders.items()}
        model.at(**dict.fromkeys(set(given) - set(model.parameters), 1))  # refuses a stray slider
        if not model.continuous:  # probabilities such as 1 − p − q must start above 0
            share = round(0.5 / max(len(model.parameters), 1), 2)
            rate = Slider(0.01, 0.99, max(0.01, share), 0.01)
        sliders = {name: given.get(name, rate) for name in model.parameters}
        sliders = {n: float(s) if isinstance(s, int) else s for n, s in sliders.items()}
        model = model.at
    if not callable(model):
        raise ModelError(
            "explore needs a function, such as lambda lam: sj.Queue(lam, 3), "
            "or a chain with named rates."
        )
    return Explorable(model, controls(model, sliders))


def controls(
    model: Callable[..., object], given: Mapping[str, Range]
) -> dict[str, Slider | Choice]:
    """Return a control for each keyword given, or if none is, for each default that is a number."""
    signature = inspect.signature(model)
    defaults = {n: p.default for n, p in signature.parameters.items() if p.default is not p.empty}
    given = given or {n: defaults[n] for n, v in defaults.items() if isinstance(v, numbers.Real)}
    try:
        signature.bind(**given)
    except TypeError as fault:
        raise ModelError(
            f"The sliders do not match the function's arguments: {fault}. "
            "Give a range for each one, such as sj.explore(model, lam=(0.5, 5))."
        ) from None
    return {name: _read_control(name, spec, defaults.get(name)) for name, spec in given.items()}


def _read_control(name: str, spec: Range, default: object) -> Slider | Choice:
    if isinstance(spec, bool):
        spec = Choice([False, True], spec)
    elif isinstance(spec, list):
        spec = Choice(spec)
    elif isinstance(spec, numbers.Real):  # where to start
        spec = Slider(min(0, 3 * spec), 3 * abs(spec) or 1, spec)
    elif isinstance(spec, tuple) and len(spec) in (2, 3):
        spec = Slider(spec[0], spec[1], step=spec[2] if len(spec) == 3 else None)
    if not isinstance(spec, Slider | Choice):
        raise ModelError(
            f"{name} is {spec!r}. Give (low, high), a list of options, or an sj.Slider."
        )
    spec = replace(spec, label=spec.label or display_name(name).replace("_", " "))
    if isinstance(spec, Choice):
        start = next((v for v in (spec.value, default, *spec.options) if v in spec.options), None)
        if not spec.options or spec.value not in (None, start):
            raise ModelError(f"{name} must start at one of its options, {spec.options}.")
        return replace(spec, value=start)
    return _completed_slider(name, spec, default)


def _completed_slider(name: str, spec: Slider, default: object) -> Slider:
    """Return a slider with its start and step filled in, after checking it."""
    low, high, value, step = spec.low, spec.high, spec.value, spec.step
    numeric = all(isinstance(x, numbers.Real) for x in (low, high, value or 0, step or 0))
    if not numeric or not -1e300 < low < high < 1e300 or (step is not None and not step > 0):
        raise ModelError(f"{name} needs finite ends with low below high, and a step above 0.")
    if value is None and isinstance(default, int | float) and low <= default <= high:
        value = default
    whole = all(isinstance(x, numbers.Integral | None) for x in (low, high, value, step))
    if step is None:
        exponent = f"{(high - low) / 20:e}".partition("e")[2]  # a power of ten: 20 to 200 steps
        step = 1 if whole else float(f"1e{exponent}")
    if value is None:
        value = low + step * round((high - low) / step / 2)
    if not low <= value <= high:
        raise ModelError(f"{name} starts at {value}, outside its range {low} to {high}.")
    number = int if whole else float
    return replace(spec, low=number(low), high=number(high), value=number(value), step=number(step))


def decimal_places(slider: Slider) -> int:
    """Return the number of decimal places that a slider's values need."""
    given = slider.step or 1, slider.value or 0
    return max(len(np.format_float_positional(x, 6, trim="-").partition(".")[2]) for x in given)
