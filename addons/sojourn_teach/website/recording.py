"""The frames of an explorer, drawn ahead of time in its chapter's kernel.

`static/replay.js` reads what this writes. A *setting* is numbered by its place in the product of
the sliders' values, and a frame's key adds what the reader can choose besides.
"""

import base64
import copy
import gzip
import json
import math
import re
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import combinations, pairwise, product
from pathlib import Path
from typing import TypedDict

from IPython.core.getipython import get_ipython

from sojourn_lab.explorer import frames
from sojourn_lab.explorer.controls import Choice, Slider, decimal_places
from sojourn_lab.explorer.explore import Explorer
from sojourn_lab.explorer.measures import measures, status_html
from sojourn_lab.explorer.runner import typical_wait
from sojourn_lab.explorer.screen import WIDTH, Showing, ViewOptions
from sojourn_lab.explorer.standard_plots import StickyLimits
from sojourn_lab.explorer.view import ExplorerResult, Snapshot
from sojourn_lab.pictures.page import Page

from .transition_tables import ChainTables, NetworkTables, transition_tables

MIME = "application/vnd.sojourn.recording+json"
WIDTHS = (270, WIDTH)  # for a phone, and for anything else
SETTINGS_PER_FILE = 8
MAX_STATES_FOR_ANY_CUT = 6  # with more, a cut's states must be neighbours
MIN_VALUES = 3  # values of a slider: its start, and its two ends
EQUAL_UP_TO = 7  # values; until it has these, no slider is favoured


class Control(TypedDict):
    label: str
    values: list[str]
    start: int
    is_menu: bool
    sweeps: bool


class Recording(TypedDict):
    name: str
    controls: list[Control]
    widths: Sequence[int]
    per_file: int
    pace: float


def numbers_in(text: str) -> list[float]:
    """Return the numbers that a reader is asked to try, and not those that number a list.

    >>> numbers_in("1. Set it to 0.98.\\n2. Now try −2, and then 30.")
    [0.98, -2.0, 30.0]
    """
    unlisted = re.sub(r"(?m)^\d+\. ", "", text.replace("−", "-"))
    return [float(number) for number in re.findall(r"(?<![\w.])-?\d+(?:\.\d+)?", unlisted)]


def _by_importance(slider: Slider, wanted: Sequence[float], most: int) -> list[float]:
    """Return a slider's values, with those most worth drawing first.

    They are its start and ends, those wanted, twice and half its start, and then the widest gaps.
    """
    low, step, start = slider.low, slider.step or 1, slider.value or 0
    last = math.floor((slider.high - low) / step + 1e-9)

    def at(k: int) -> float:
        value = low + k * step if isinstance(step, int) else round(low + k * step, 12) + 0.0
        return start if abs(value - start) < 1e-6 * step else value

    steps = ((x - low) / step for x in (*wanted, 2 * start, start / 2))
    on_steps = [round(k) for k in steps if abs(k - round(k)) < 1e-6 and 0 <= round(k) <= last]
    chosen = list(dict.fromkeys([0, last, *on_steps]))
    taken = {*chosen, round((start - low) / step)}
    while len(chosen) < most:
        left, right = max(pairwise(sorted(taken)), key=lambda gap: gap[1] - gap[0], default=(0, 0))
        if right - left < 2:
            break
        chosen.append((left + right) // 2)
        taken.add(chosen[-1])
    return list(dict.fromkeys([start, *map(at, chosen)]))


def grid(
    controls: Mapping[str, Slider | Choice], wanted: Sequence[float], most: int
) -> dict[str, Sequence[object]]:
    """Return values for each control, to make about `most` settings. A menu keeps every option.

    >>> grid({"a": Slider(0, 100, 30, 1), "b": Choice(["x", "y"])}, [7, 0.5], 10)
    {'a': [0, 7, 30, 60, 100], 'b': ['x', 'y']}
    """
    sliders = {name: each for name, each in controls.items() if isinstance(each, Slider)}
    starts = [slider.value or 0 for slider in sliders.values()]  # so that rates can be made equal
    ranked = {n: _by_importance(slider, [*wanted, *starts], most) for n, slider in sliders.items()}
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
        self.tables: dict[int, ChainTables | NetworkTables | None] = {}  # by their checksums
        self.with_cuts: set[int] = set()  # the settings whose cuts have a file of their own

    def add(self, key: str, frame: frames.Frame) -> None:
        panels = [self._panels.setdefault(panel, len(self._panels)) for panel in frame["panels"]]
        self._frames[key] = {**frame, "panels": panels}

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


def _view_options(snapshot: Snapshot, width: int) -> Iterator[tuple[int, ViewOptions]]:
    """Yield the view as it starts, with the key 0, and with its matrix opened or shut, with 1."""
    for is_flipped in (0, 1) if snapshot.finite else (0,):
        yield is_flipped, ViewOptions(width, None, snapshot.view.matrix != is_flipped)


def _file_name(width: int, number: int) -> str:
    return f"{width}-{number // SETTINGS_PER_FILE}"


class Recorder:
    """Draws each setting of an explorer, at each width, with each choice and cut."""

    def __init__(
        self, function: Callable[..., ExplorerResult], first: Mapping[str, object]
    ) -> None:
        self._function, self._first = function, first
        self.start = Snapshot(function(**first))
        self.files: dict[str, FrameFile] = defaultdict(FrameFile)
        # Every frame follows on from the first, as it would if the reader went straight to it.
        self._limits = StickyLimits()
        self._sizes = {
            w: Showing(self.start, ViewOptions(w), self._limits).page.size for w in WIDTHS
        }

    def record(self, number: int, values: Mapping[str, object]) -> None:
        """Draw the frames of one setting, or the error that it raises."""
        try:
            self._record(number, Snapshot(self._function(**values)), values == self._first)
        except Exception as error:  # the chapter's function may fail in any way
            for width in WIDTHS:
                frame = frames.frame(Page(self._sizes[width]), None, status_html([], error), 0)
                self.files[_file_name(width, number)].add(f"{number} 0", frame)

    def _record(self, number: int, snapshot: Snapshot, is_start: bool) -> None:
        """Draw one setting at each width, in each view, and with each cut."""
        status = status_html(measures(snapshot), snapshot.fault)
        table = transition_tables(snapshot)
        checksum = zlib.crc32(json.dumps(table).encode())  # alike for settings that run alike

        def add(file: str, key: str, options: ViewOptions) -> Showing:
            showing = Showing(snapshot, options, copy.deepcopy(self._limits))
            frame = frames.frame(showing.page, showing, status, checksum)
            self.files[file].add(f"{number} {key}", frame)
            self.files[file].tables[checksum] = table
            return showing

        for width in WIDTHS:
            file = _file_name(width, number)
            for key, options in _view_options(snapshot, width):
                showing = add(file, str(key), options)
                states = showing.drawn.states if showing.drawn else ()
                for side in _cuts(len(states), is_start, bool(showing.side)):
                    cut = options._replace(side=[states[k] for k in side])
                    add(f"{width}-cuts-{number}", f"{key} {','.join(map(str, side))}", cut)
                    self.files[file].with_cuts.add(number)


def _control(control: Slider | Choice, values: Sequence[object]) -> Control:
    form = f".{decimal_places(control)}f" if isinstance(control, Slider) else ""
    return Control(
        label=control.label,
        values=[format(value, form) for value in values],
        start=values.index(control.value),
        is_menu=isinstance(control, Choice),
        sweeps=isinstance(control, Slider) and control.play,
    )


def record(explorer: Explorer, folder: Path, wanted: Sequence[float], most: int) -> Recording:
    """Write an explorer's frames in a new folder, and return what a page needs to replay them."""
    values = grid(explorer.controls, wanted, most)
    recorder = Recorder(explorer.function, {n: c.value for n, c in explorer.controls.items()})
    for number, chosen in enumerate(product(*values.values())):
        recorder.record(number, dict(zip(values, chosen, strict=True)))
    folder.mkdir(parents=True)
    for name, file in recorder.files.items():
        file.write(folder / f"{name}.js")
    return Recording(
        name=folder.name,
        controls=[_control(explorer.controls[name], kept) for name, kept in values.items()],
        widths=WIDTHS,
        per_file=SETTINGS_PER_FILE,
        pace=typical_wait(recorder.start),
    )


def _as_output(stem: Path, prose: str, most: int, explorer: Explorer) -> Mapping[str, object]:
    """Record an explorer in the next free folder, and return its notebook output."""
    count = len(list(stem.parent.glob(f"{stem.name}-*")))
    recording = record(explorer, stem.with_name(f"{stem.name}-{count}"), numbers_in(prose), most)
    return {MIME: recording, "text/plain": repr(explorer)}


def record_explorers(stem: str, prose: str, most: int) -> None:
    """Have this kernel record each explorer that it shows. `prose` says what to try in it."""
    shell = get_ipython()
    assert shell and shell.display_formatter
    formatter = shell.display_formatter.mimebundle_formatter
    formatter.for_type(Explorer, partial(_as_output, Path(stem), prose, most))
