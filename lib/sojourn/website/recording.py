"""Every frame of an explorer, drawn ahead of time in its chapter's kernel.

`static/replay.js` reads what this writes. A *setting* is numbered by its place in the product of
the sliders' values, and a frame's key adds what the reader can choose besides.
"""

import base64
import copy
import gzip
import json
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import combinations, product
from pathlib import Path
from typing import TypedDict

from IPython.core.getipython import get_ipython

from ..drawing.scene import Page
from ..explorer import live, status
from ..explorer.controls import Choice, Slider, places
from ..explorer.panel import Explorer
from ..explorer.running import pace
from ..explorer.screen import PLOT_HEIGHT, WIDTH, Screen, Showing, Wishes
from ..explorer.view import Setting, Shown
from .grid import grid, numbers_in
from .odds import ChainOdds, NetworkOdds, odds

MIME = "application/vnd.sojourn.recording+json"
WIDTHS = (270, WIDTH)  # for a phone, and for anything else
SETTINGS_PER_FILE = 8
MOST_FREELY_CUT = 6  # states; with more, a cut's states must be neighbours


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


class Reel:
    """The frames of one file. Most of their panels are alike, so each is stored once."""

    def __init__(self) -> None:
        self._panels: dict[str, int] = {}
        self._frames: dict[str, Mapping[str, object]] = {}
        self.odds: dict[int, ChainOdds | NetworkOdds | None] = {}
        self.with_cuts: set[int] = set()

    def add(self, key: str, frame: live.Frame) -> None:
        panels = [self._panels.setdefault(panel, len(self._panels)) for panel in frame["panels"]]
        self._frames[key] = {**frame, "panels": panels}

    def write(self, path: Path) -> None:
        """As a script, because a page that is opened from a disk may not fetch data."""
        content = {
            "panels": list(self._panels),
            "frames": self._frames,
            "odds": self.odds,
            "with_cuts": sorted(self.with_cuts),
        }
        packed = gzip.compress(json.dumps(content, allow_nan=False).encode(), 6, mtime=0)
        path.write_text(
            f'document.currentScript.dataset.reel="{base64.b64encode(packed).decode()}"'
        )


def _cuts(count: int, is_start: bool, has_own: bool) -> Iterator[Sequence[int]]:
    """Any cut at the start. Elsewhere, those along a line, if the picture has a cut of its own."""
    if is_start and 0 < count <= MOST_FREELY_CUT:
        yield from (side for k in range(count + 1) for side in combinations(range(count), k))
    elif is_start and count:
        yield ()
        yield from (range(*ends) for ends in combinations(range(count + 1), 2))
    elif has_own:
        yield from map(range, range(count))


def _wishes(setting: Setting, width: int) -> Iterator[tuple[str, Wishes]]:
    """With and without the bars of a run, and the matrix. Each comes with its key."""
    has_chain = setting.chain is not None
    watching = (0, 1) if has_chain or setting.network else (0,)
    for is_watched, is_flipped in product(watching, (0, 1) if has_chain else (0,)):
        has_matrix = setting.view.matrix != is_flipped
        yield f"{is_watched} {is_flipped}", Wishes(width, None, has_matrix, bool(is_watched))


def _file(width: int, number: int) -> str:
    return f"{width}-{number // SETTINGS_PER_FILE}"


class Recorder:
    def __init__(self, function: Callable[..., Shown], first: Mapping[str, object]) -> None:
        self._function, self._first = function, first
        self.start = Setting(function(**first))
        self.reels: dict[str, Reel] = defaultdict(Reel)
        # Every frame follows on from the first, as it would if the reader went straight to it.
        self._screens = {width: Screen() for width in WIDTHS}
        for width, screen in self._screens.items():
            for _, wishes in _wishes(self.start, width):
                screen.page(Showing(self.start, wishes, screen.limits))

    def record(self, number: int, values: Mapping[str, object]) -> None:
        try:
            self._record(number, Setting(self._function(**values)), values == self._first)
        except Exception as error:  # the chapter's function may fail in any way
            for width in WIDTHS:
                blank = Page(complex(width, PLOT_HEIGHT))
                frame = live.frame(blank, None, status.html({}, error), 0, False)
                self.reels[_file(width, number)].add(f"{number} 0 0", frame)

    def _record(self, number: int, setting: Setting, is_start: bool) -> None:
        words, table = status.html(status.measures(setting), setting.fault), odds(setting)
        version = zlib.crc32(json.dumps(table).encode())  # alike for settings that run alike

        def add(file: str, key: str, wishes: Wishes) -> Showing:
            screen = copy.deepcopy(self._screens[int(wishes.width)])
            showing = Showing(setting, wishes, screen.limits)
            frame = live.frame(screen.page(showing), showing, words, version, wishes.is_watched)
            self.reels[file].add(f"{number} {key}", frame)
            self.reels[file].odds[version] = table
            return showing

        for width in WIDTHS:
            file = _file(width, number)
            for key, wishes in _wishes(setting, width):
                showing = add(file, key, wishes)
                states = showing.drawn.states if showing.drawn else ()
                for side in _cuts(len(states), is_start, bool(showing.side)):
                    cut = wishes._replace(side=[states[k] for k in side])
                    add(f"{width}-cuts-{number}", f"{key} {','.join(map(str, side))}", cut)
                    self.reels[file].with_cuts.add(number)


def _control(control: Slider | Choice, values: Sequence[object]) -> Control:
    form = f".{places(control)}f" if isinstance(control, Slider) else ""
    return Control(
        label=control.label,
        values=[format(value, form) for value in values],
        start=values.index(control.value),
        is_menu=isinstance(control, Choice),
        sweeps=isinstance(control, Slider) and control.play,
    )


def record(explorer: Explorer, folder: Path, wanted: Sequence[float], most: int) -> Recording:
    values = grid(explorer.controls, wanted, most)
    recorder = Recorder(explorer.function, {n: c.value for n, c in explorer.controls.items()})
    for number, chosen in enumerate(product(*values.values())):
        recorder.record(number, dict(zip(values, chosen, strict=True)))
    folder.mkdir(parents=True)
    for name, reel in recorder.reels.items():
        reel.write(folder / f"{name}.js")
    return Recording(
        name=folder.name,
        controls=[_control(explorer.controls[name], kept) for name, kept in values.items()],
        widths=WIDTHS,
        per_file=SETTINGS_PER_FILE,
        pace=pace(recorder.start),
    )


def _shown(stem: Path, prose: str, most: int, explorer: Explorer) -> Mapping[str, object]:
    count = len(list(stem.parent.glob(f"{stem.name}-*")))
    recording = record(explorer, stem.with_name(f"{stem.name}-{count}"), numbers_in(prose), most)
    return {MIME: recording, "text/plain": repr(explorer)}


def expect(stem: str, prose: str, most: int) -> None:
    """From now on, an explorer is recorded as it is shown. `prose` says what to try in it."""
    shell = get_ipython()
    assert shell and shell.display_formatter
    formatter = shell.display_formatter.mimebundle_formatter
    formatter.for_type(Explorer, partial(_shown, Path(stem), prose, most))
