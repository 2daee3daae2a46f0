"""An explorer's frame at any setting, for the build to record or for the browser to draw."""

import copy
import json
import math
import zlib
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, TypedDict, cast

from sojourn.models.states import State
from sojourn_lab.explorer.controls import Choice, Slider, decimal_places
from sojourn_lab.explorer.frames import Frame, frame
from sojourn_lab.explorer.measures import measures, status_html
from sojourn_lab.explorer.runner import typical_wait
from sojourn_lab.explorer.screen import HEIGHT, WIDTH, Showing, ViewOptions, sketch_of
from sojourn_lab.explorer.standard_plots import StickyLimits
from sojourn_lab.explorer.view import ExplorerResult, Snapshot
from sojourn_lab.pictures.page import Page

from .transition_tables import ChainTables, NetworkTables, transition_tables

WIDTHS = (270, WIDTH)  # for a phone, and for anything else
SETTINGS_PER_FILE = 8
MAX_STEPS = 1000  # of one slider


class Control(TypedDict):
    label: str
    values: list[str]
    start: int
    recorded: list[int]  # the places in `values` of those that the build drew
    is_menu: bool
    sweeps: bool


class Recording(TypedDict):
    """What `static/replay.js` needs to show an explorer."""

    name: str
    controls: list[Control]
    widths: Sequence[int]
    per_file: int
    pace: float


class Wish(TypedDict):
    """The frame that a page asks for: each control's place in its values, and the view."""

    places: list[int]
    width: int
    is_flipped: bool
    side: list[int] | None


class Shown(NamedTuple):
    frame: Frame
    odds: ChainTables | NetworkTables | None


def by_importance(slider: Slider, wanted: Sequence[float], most: int) -> list[float]:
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


class Setting:
    """The model at one setting of the controls. With no `snapshot`, `status` says why."""

    def __init__(
        self, function: Callable[..., ExplorerResult], given: Mapping[str, object]
    ) -> None:
        self.snapshot: Snapshot | None = None
        try:
            snapshot = Snapshot(function(**given))
            self.status = status_html(measures(snapshot), snapshot.fault)
            self.snapshot, self.odds = snapshot, transition_tables(snapshot)
        except Exception as error:  # the chapter's function may fail in any way
            self.status, self.odds = status_html([], error), None
        self.version = zlib.crc32(json.dumps(self.odds).encode())  # alike if they run alike

    @cached_property
    def states(self) -> Sequence[State]:
        """Those of its diagram, in the order in which a cut numbers them."""
        drawn = sketch_of(self.snapshot) if self.snapshot else None
        return drawn.states if drawn else ()


class Settings:
    """An explorer's function, and the `values` of each control. `recorded` must be among them."""

    def __init__(
        self,
        function: Callable[..., ExplorerResult],
        controls: Mapping[str, Slider | Choice],
        recorded: Mapping[str, Sequence[object]] = {},
    ) -> None:
        self.function, self.controls, self.recorded = function, controls, recorded
        self.values: dict[str, Sequence[object]] = {}
        for name, control in controls.items():
            if isinstance(control, Choice):
                self.values[name] = control.options
            else:
                drawn = cast(Sequence[float], recorded.get(name, ()))
                self.values[name] = sorted({*by_importance(control, [], MAX_STEPS), *drawn})

    @cached_property
    def start(self) -> Setting:
        return Setting(self.function, {name: c.value for name, c in self.controls.items()})

    @cached_property
    def _first(self) -> tuple[StickyLimits, dict[float, complex]]:
        """The axes at the start, and the size of its page at each width."""
        limits, snapshot = StickyLimits(), self.start.snapshot
        return limits, {
            w: Showing(snapshot, ViewOptions(w), limits).page.size if snapshot else w + 1j * HEIGHT
            for w in WIDTHS
        }

    def wished(self, wish: Wish) -> dict[str, object]:
        """Return the fields of a `Shown`."""
        chosen = zip(self.values.items(), wish["places"], strict=True)
        setting = Setting(self.function, {name: values[k] for (name, values), k in chosen})
        return self.shown(setting, wish["width"], wish["is_flipped"], wish["side"])._asdict()

    def shown(
        self, setting: Setting, width: int, is_flipped: bool, side: Sequence[int] | None = None
    ) -> Shown:
        """Return a setting's frame, with any cut around the states at the positions `side`.

        It follows on from the first frame, as it would if the reader had gone straight to it.
        `is_flipped` is whether its matrix is not as it starts.
        """
        (limits, sizes), snapshot = self._first, setting.snapshot
        page, showing, status = Page(sizes[width]), None, setting.status
        if snapshot:
            options = ViewOptions(width, None, snapshot.view.matrix != is_flipped)
            try:
                if side is not None:
                    states = [state for k, state in enumerate(setting.states) if k in side]
                    options = options._replace(side=states)
                showing = Showing(snapshot, options, copy.deepcopy(limits))
                page = showing.page
            except Exception as error:  # what the function returned may be anything too
                status = status_html([], error)
        return Shown(frame(page, showing, status, setting.version), setting.odds)

    def recording(self, name: str) -> Recording:
        snapshot = self.start.snapshot
        return Recording(
            name=name,
            controls=list(map(self._control, self.controls)),
            widths=WIDTHS,
            per_file=SETTINGS_PER_FILE,
            pace=typical_wait(snapshot) if snapshot else 1,
        )

    def _control(self, name: str) -> Control:
        control, values = self.controls[name], self.values[name]
        form = f".{decimal_places(control)}f" if isinstance(control, Slider) else ""
        return Control(
            label=control.label,
            values=[format(value, form) for value in values],
            start=values.index(control.value),
            recorded=list(map(values.index, self.recorded.get(name, ()))),
            is_menu=isinstance(control, Choice),
            sweeps=isinstance(control, Slider) and control.play,
        )
