"""The frames of an explorer, drawn ahead of time so that its sliders work without Python.

`static/replay.js` reads what this writes. A *setting* is numbered by its place in the product of
the recorded values, and a frame's key adds what the reader can choose besides.
"""

import base64
import gzip
import json
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, product
from pathlib import Path

from sojourn_lab.explorer.controls import Choice, Explorable, Slider

from .in_browser.settings import (
    SETTINGS_PER_FILE,
    WIDTHS,
    Recording,
    Setting,
    Settings,
    Shown,
    by_importance,
)
from .in_browser.transition_tables import ChainTables, NetworkTables
from .portable import pickled

MAX_STATES_FOR_ANY_CUT = 6  # with more, a cut's states must be neighbours
MIN_VALUES = 3  # values of a slider: its start, and its two ends
EQUAL_UP_TO = 7  # values; until it has these, no slider is favoured


def numbers_in(text: str) -> list[float]:
    """Return the numbers that a reader is asked to try, and not those that number a list.

    >>> numbers_in("1. Set it to 0.98.\\n2. Now try −2, and then 30.")
    [0.98, -2.0, 30.0]
    """
    unlisted = re.sub(r"(?m)^\d+\. ", "", text.replace("−", "-"))
    return [float(number) for number in re.findall(r"(?<![\w.])-?\d+(?:\.\d+)?", unlisted)]


def grid(
    controls: Mapping[str, Slider | Choice], wanted: Sequence[float], most: int
) -> dict[str, Sequence[object]]:
    """Return values for each control, to make about `most` settings. A menu keeps every option.

    >>> grid({"a": Slider(0, 100, 30, 1), "b": Choice(["x", "y"])}, [7, 0.5], 10)
    {'a': [0, 7, 30, 60, 100], 'b': ['x', 'y']}
    """
    sliders = {name: each for name, each in controls.items() if isinstance(each, Slider)}
    starts = [slider.value or 0 for slider in sliders.values()]  # so that rates can be made equal
    ranked = {n: by_importance(slider, [*wanted, *starts], most) for n, slider in sliders.items()}
    # A gap matters most in a count, where the answer may lie in it, or in a slider that plays.
    weights = {n: 4 if s.play or isinstance(s.step, int) else 1 for n, s in sliders.items()}
    menus = math.prod(len(c.options) for c in controls.values() if isinstance(c, Choice))
    counts = {name: min(MIN_VALUES, len(values)) for name, values in ranked.items()}

    def fullness(name: str) -> float:
        """Return how well served a slider is. The least served gets the next value."""
        return max(counts[name] / weights[name], min(counts[name], EQUAL_UP_TO))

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


class FrameFile:
    """The frames of one file. Most of their panels are alike, so each is stored once."""

    def __init__(self) -> None:
        self._panels: dict[str, int] = {}
        self._frames: dict[str, Mapping[str, object]] = {}
        self.tables: dict[int, ChainTables | NetworkTables | None] = {}  # by their versions
        self.with_cuts: set[int] = set()  # the settings whose cuts have a file of their own

    def add(self, key: str, shown: Shown) -> None:
        panels = [self._panels.setdefault(p, len(self._panels)) for p in shown.frame["panels"]]
        self._frames[key] = {**shown.frame, "panels": panels}
        if course := shown.frame["course"]:
            self.tables[course["version"]] = shown.odds

    def write(self, path: Path) -> None:
        """Write it as a script, because a page that is opened from a disk may not fetch data."""
        content = {
            "panels": list(self._panels),
            "frames": self._frames,
            "odds": self.tables,
            "with_cuts": sorted(self.with_cuts),
        }
        packed = gzip.compress(json.dumps(content, allow_nan=False).encode(), 6, mtime=0)
        path.write_bytes(b'document.currentScript.dataset.reel="%s"' % base64.b64encode(packed))


def _cuts(count: int, is_start: bool, shows_a_cut: bool) -> Iterator[Sequence[int]]:
    """Yield one side of each cut to draw, as positions among `count` states.

    The first setting gets every set of a few states, or among many the first k and any few
    neighbours. Another gets the first k states for each k, if it shows a cut at all.
    """
    if is_start and 0 < count <= MAX_STATES_FOR_ANY_CUT:
        yield from (side for k in range(count + 1) for side in combinations(range(count), k))
    elif is_start and count:
        yield ()
        runs = combinations(range(count + 1), 2)
        yield from (range(a, b) for a, b in runs if not a or b - a <= MAX_STATES_FOR_ANY_CUT)
    elif shows_a_cut:
        yield from (range(k) for k in range(count))


def _record_setting(
    settings: Settings, setting: Setting, number: int, files: Mapping[str, FrameFile]
) -> None:
    """Draw a setting at each width, with its matrix as it starts and flipped, and with each cut."""
    snapshot = setting.snapshot
    flips = (False, True) if snapshot and snapshot.finite else (False,)
    for width, is_flipped in product(WIDTHS, flips):
        file, key = files[f"{width}-{number // SETTINGS_PER_FILE}"], f"{number} {is_flipped:d}"
        file.add(key, shown := settings.shown(setting, width, is_flipped))
        has_cut = bool((course := shown.frame["course"]) and course["side"])
        for side in _cuts(len(setting.states), setting is settings.start, has_cut):
            cut = settings.shown(setting, width, is_flipped, side)
            files[f"{width}-cuts-{number}"].add(f"{key} {','.join(map(str, side))}", cut)
            file.with_cuts.add(number)


def record(explorer: Explorable, folder: Path, wanted: Sequence[float], most: int) -> Recording:
    """Write an explorer's frames and its program in a new folder, and return what a page needs."""
    values = grid(explorer.controls, wanted, most)
    program = pickled((*explorer, values))
    settings, files = Settings(*explorer, values), defaultdict[str, FrameFile](FrameFile)
    first = {name: control.value for name, control in explorer.controls.items()}
    for number, chosen in enumerate(product(*values.values())):
        given = dict(zip(values, chosen, strict=True))
        setting = settings.start if given == first else Setting(explorer.function, given)
        _record_setting(settings, setting, number, files)
    folder.mkdir(parents=True)
    for name, file in files.items():
        file.write(folder / f"{name}.js")
    if program:
        (folder / "program.txt").write_bytes(base64.b64encode(program))
    return settings.recording(folder.name)
