"""What Sojourn raises and warns of, and the checks that many arguments share."""

import inspect
import math
import numbers
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class ModelError(ValueError):
    """A fault in a model or a file. The message says where, what, and what to do."""


class Unstable(ModelError):
    """There is no steady state, since the line grows without limit."""


class ModelWarning(UserWarning):
    """Something was adjusted or assumed on the user's behalf."""


def warn(message: str) -> None:
    """Warn, pointing at the user's line and not at ours."""
    frame, level = inspect.currentframe(), 1
    ours = ("sojourn", "functools")  # functools calls our cached properties
    while frame and frame.f_back and frame.f_globals.get("__name__", "").startswith(ours):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ModelWarning, stacklevel=level)


def too_big_error(what: str) -> ModelError:
    """Return the error for too slow an exact answer. `what` is like "for 900 states"."""
    return ModelError(
        f"An exact answer {what} would take too long, and be too long to read. "
        "Give any named rates numbers with .at(...), and leave out exact=True."
    )


@contextmanager
def explain_write_errors(path: object) -> Iterator[None]:
    """Turn a fault in creating the file at `path` into a message that says what to do."""
    try:
        yield
    except FileExistsError:
        raise ModelError(
            f"{path} exists already. Choose another name, or pass overwrite=True."
        ) from None
    except OSError as fault:
        raise ModelError(f"Cannot write {path}: {fault.strerror}. Check the folder.") from None


def listed(items: Iterable[object], most: int = 12) -> str:
    """Return some items as text for a message.

    >>> listed("abcd", most=2)
    "'a', 'b' and 2 more"
    """
    items = list(items)
    shown = ", ".join(repr(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def as_whole_number(value: object, name: str, least: int = 0) -> int:
    """Return `value` as an int, if it is a whole number and no smaller than `least`."""
    if isinstance(value, numbers.Real) and math.isfinite(value):
        whole = int(math.floor(value))
        if whole == value and whole >= least:
            return whole
    raise ModelError(f"{name} is {value!r}, but it must be a whole number, {least} or more.")


def as_duration(value: object, name: str) -> float:
    """Return `value` as a float, if it is a finite length of time."""
    if isinstance(value, numbers.Real) and 0 <= float(value) < math.inf:
        return float(value)
    raise ModelError(f"{name} is {value!r}, but it must be a finite number, 0 or more.")
