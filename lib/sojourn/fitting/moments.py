"""The times in a log, be they numbers, dates or text, as numbers in one unit."""

import numbers
import re
from datetime import date, time, timedelta
from decimal import Decimal

import numpy as np

from ..errors import ModelError, warn
from ..notation.units import SECONDS, Unit
from .observations import is_missing

_NUMBER = re.compile(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?\s*")


def on_one_clock(times: list[object], unit: Unit | None) -> np.ndarray:
    """NaN stands for a missing time. Numbers are taken to be in the unit already."""
    places = [k for k, moment in enumerate(times) if not is_missing(moment)]
    given, clock = [times[k] for k in places], np.full(len(times), np.nan)
    if all(map(_is_number, given)):
        clock[places] = np.array(given, dtype=float)
        if unit and SECONDS[unit.name] > 1 and places and clock[places].min() > 1e8:
            warn(
                f"The times are numbers, so they were taken to be {unit} already. If they are "
                "seconds since 1970, pass unit='second', or turn them into dates."
            )
        elif unit and unit.name != "day" and places and _are_serial(clock[places]):
            warn(
                f"The times are numbers, so they were taken to be {unit} already. If they are a "
                "spreadsheet's dates, pass unit='day', or turn them into dates."
            )
    else:
        seconds = _in_seconds(given, places)
        if unit is None:
            raise ModelError(
                "The times are dates or lengths of time, so say what the rates should be per, such "
                "as unit='hour' or unit='day'."
            )
        clock[places] = seconds / float(SECONDS[unit.name])
    if np.isinf(clock).any():
        raise ModelError(f"Time {np.isinf(clock).argmax() + 1} is infinite. Give finite times.")
    return clock


def _are_serial(times: np.ndarray) -> bool:
    """Return whether these could be the days of this century, as spreadsheets count them."""
    return bool(times.min() > 36_500 and times.max() < 55_000)


def _is_number(moment: object) -> bool:
    if isinstance(moment, str):
        return bool(_NUMBER.fullmatch(moment))
    is_real = isinstance(moment, float | numbers.Real | Decimal)
    return is_real and not isinstance(moment, np.timedelta64)


def _in_seconds(given: list[object], places: list[int]) -> np.ndarray:
    import pandas as pd  # loading it would hold up a first fit

    from ..notation import dates

    def where(k: int) -> str:
        return f"Time {places[k] + 1}"

    def all_are(*kinds: type) -> bool:
        return all(isinstance(moment, kinds) for moment in given)

    text = [str(moment).strip() for moment in given] if all_are(str, time) else []
    try:
        if all_are(timedelta, np.timedelta64):
            lengths = pd.to_timedelta(pd.Series(given, dtype=object))
        elif all_are(date, np.datetime64):
            if len({getattr(moment, "tzinfo", None) is None for moment in given}) > 1:
                raise ModelError("Some times have a time zone and some do not. Give all or none.")
            moments = pd.to_datetime(pd.Series(given, dtype=object), utc=True)
            lengths = moments - moments.min()
        elif text and dates.looks_like_clock(text[0]):
            lengths = dates.since_midnight(text, where)
        elif text and dates.looks_like_date(text[0]):
            moments = dates.parsed(text, where)[1]
            lengths = moments - moments.min()
        else:
            odd = next((k for k, t in enumerate(given) if type(t) is not type(given[0])), None)
            odd = next(k for k, t in enumerate(given) if not _is_number(t)) if odd is None else odd
            raise ModelError(
                f"{where(odd)} is {given[odd]!r:.40}. Give the times all as numbers, all as dates, "
                "or all as times of day."
            )
    except dates.DayOrMonth as fault:
        raise ModelError(f"{str(fault)[:-1]} to read_sequence, and fit its .times.") from None
    except ModelError:
        raise
    except (ValueError, OverflowError):
        raise ModelError("A time is too far off to be a date. Correct it.") from None
    return lengths.dt.total_seconds().to_numpy()
