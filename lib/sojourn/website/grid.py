"""Which values of its sliders an explorer keeps, when there are too many to draw them all."""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import pairwise

from ..explorer.controls import Choice, Slider

FEWEST = 3  # values of a slider: its start, and its two ends
FAIR = 7  # values, up to which all sliders gain alike


def numbers_in(text: str) -> list[float]:
    """Those that a reader is asked to try, and not the numbers of a list.

    >>> numbers_in("1. Set it to 0.98.\\n2. Now try −2, and then 30.")
    [0.98, -2.0, 30.0]
    """
    unlisted = re.sub(r"(?m)^\d+\. ", "", text.replace("−", "-"))
    return [float(number) for number in re.findall(r"(?<![\w.])-?\d+(?:\.\d+)?", unlisted)]


def _by_importance(slider: Slider, wanted: Sequence[float], most: int) -> list[float]:
    """Its start and ends, the values wanted, twice and half its start, and then the widest gaps."""
    low, step, start = slider.low, slider.step or 1, slider.value or 0
    last = math.floor((slider.high - low) / step + 1e-9)

    def at(k: int) -> float:
        value = low + k * step if isinstance(step, int) else round(low + k * step, 12) + 0.0
        return start if abs(value - start) < 1e-6 * step else value

    places = ((x - low) / step for x in (*wanted, 2 * start, start / 2))
    on_steps = [round(k) for k in places if abs(k - round(k)) < 1e-6 and 0 <= round(k) <= last]
    chosen = list(dict.fromkeys([0, last, *on_steps]))
    taken = {*chosen, round((start - low) / step)}
    while len(chosen) < most:
        left, right = max(pairwise(sorted(taken)), key=_gap, default=(0, 0))
        if right - left < 2:
            break
        chosen.append((left + right) // 2)
        taken.add(chosen[-1])
    return list(dict.fromkeys([start, *map(at, chosen)]))


def _gap(ends: tuple[int, int]) -> int:
    return ends[1] - ends[0]


def grid(
    controls: Mapping[str, Slider | Choice], wanted: Sequence[float], most: int
) -> dict[str, Sequence[object]]:
    """Values for each control, which make about `most` settings in all. A menu keeps them all.

    >>> grid({"a": Slider(0, 100, 30, 1), "b": Choice(["x", "y"])}, [7, 0.5], 10)
    {'a': [0, 7, 30, 60, 100], 'b': ['x', 'y']}
    """
    sliders = {name: each for name, each in controls.items() if isinstance(each, Slider)}
    starts = [slider.value or 0 for slider in sliders.values()]  # so that rates can be made equal
    ranked = {n: _by_importance(slider, [*wanted, *starts], most) for n, slider in sliders.items()}
    # A gap matters most in a count, where the answer may lie in it, or in a slider that plays.
    shares = {n: 4 if s.play or isinstance(s.step, int) else 1 for n, s in sliders.items()}
    menus = math.prod(len(c.options) for c in controls.values() if isinstance(c, Choice))
    counts = {name: min(FEWEST, len(values)) for name, values in ranked.items()}

    def fullness(name: str) -> float:
        return max(counts[name] / shares[name], min(counts[name], FAIR))

    while growing := [
        name
        for name, count in counts.items()
        if count < len(ranked[name])
        and menus * math.prod(counts.values()) // count * (count + 1) <= most
    ]:
        counts[min(growing, key=fullness)] += 1
    return {
        name: control.options
        if isinstance(control, Choice)
        else sorted(ranked[name][: counts[name]])
        for name, control in controls.items()
    }
