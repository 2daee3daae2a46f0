"""A chain that is being drawn: its text, and where its states are. It need not be valid yet.

The text is the truth. Each edit rewrites it, and is refused unless it reads back as the drawing.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import count
from string import ascii_lowercase

import numpy as np

from sojourn.drawing.geometry import box_around
from sojourn.drawing.sketch import Sketch
from sojourn.errors import ModelError
from sojourn.notation.values import is_negative
from sojourn_data.chains.arrow_lists import typed_arrows
from sojourn_data.chains.cells import read_weights
from sojourn_data.chains.layouts import parse_chain
from sojourn_lab.pictures.page import shortened

from .pinned import crowding

Arrows = Mapping[tuple[str, str], str]  # each weight as it was typed
MAX_STATES, MAX_ARROWS, MAX_TEXT = 20, 60, 20_000
MIN_GAP, WIDE_GAP = 6, 40  # in points, from one state's rim to another's
_TOO_BIG = f"A drawing holds up to {MAX_STATES} states and {MAX_ARROWS} arrows. Edit the text."


@dataclass(frozen=True)
class Draft:
    """One version of a drawing. Each change gives a new one, or a `ModelError` to say why not."""

    text: str = ""
    arrows: Arrows = field(default_factory=dict)
    places: Mapping[str, complex] = field(default_factory=dict)  # a state may have no arrows yet
    is_by_hand: bool = False  # whether any state has been put where it is

    @property
    def isolated(self) -> list[str]:
        """The states that have no arrows, and so are not in the text."""
        return [name for name in self.places if not any(name in ends for ends in self.arrows)]

    @property
    def bad_weight(self) -> str:
        """What is wrong with the first weight that no chain could have."""
        if not self.arrows:
            return ""
        try:
            parsed = parse_chain(self.text, None)
            for (i, j, _, _), weight in zip(
                parsed.entries, read_weights(parsed, None)[0], strict=True
            ):
                if i != j and is_negative(weight):
                    return f"The weight from {parsed.names[i]} to {parsed.names[j]} is negative."
        except ModelError as fault:
            return str(fault)
        return ""

    @property
    def next_name(self) -> str:
        in_letters = self.places and all(name in ascii_lowercase for name in self.places)
        first = 1 if "1" in self.places else 0  # they may be counting from 1
        names = ascii_lowercase if in_letters else map(str, count(first))
        return next(name for name in names if name not in self.places)

    def sketch(self, arrows: Arrows) -> Sketch:
        names = list(self.places)
        labels = {
            (names.index(i), names.index(j)): shortened(weight, 24)
            for (i, j), weight in arrows.items()
        }
        return Sketch(tuple(names), labels)

    def free_place(self) -> complex:
        """Return the place nearest to the middle that has room round it, or else the emptiest."""
        spots = np.add.outer(np.arange(-150, 151, 25), 1j * np.arange(-50, 51, 25)).ravel()
        taken = np.array(list(self.places.values()), complex)
        room = np.abs(spots[:, None] - taken).min(axis=1, initial=100)
        return complex(spots[(room - np.abs(spots.real + 2j * spots.imag) / 1000).argmax()])

    def with_text(self, text: str) -> "Draft":
        """Return the draft for this text. States placed by hand stay, and the rest are laid out."""
        arrows = _arrows_in(text)
        names = list(dict.fromkeys([*(name for ends in arrows for name in ends), *self.isolated]))
        if all(re.fullmatch("-?[0-9]{1,9}", name) for name in names):
            names.sort(key=int)
        if len(names) > MAX_STATES or len(arrows) > MAX_ARROWS:
            raise ModelError(_TOO_BIG)
        kept = {name: place for name, place in self.places.items() if name in names}
        draft = Draft(text, arrows, kept, self.is_by_hand and bool(kept))
        if names and not draft.is_by_hand:
            draft = replace(draft, places=dict.fromkeys(names, 0j))
            centres = draft.sketch(arrows).arranged().centres
            low, high = box_around(centres)
            places = (1.15 * (centres - (low + high) / 2)).tolist()
            return replace(draft, places=dict(zip(names, places, strict=True)))
        for name in (name for name in names if name not in kept):
            draft = replace(draft, places={**draft.places, name: draft.free_place()})
        return draft.spread(self)

    def with_state(self, name: str, place: complex) -> "Draft":
        if len(self.places) == MAX_STATES:
            raise ModelError(_TOO_BIG)
        draft = self.moved(self.next_name, place)
        return draft if name in ("", self.next_name) else draft.renamed(self.next_name, name)

    def moved(self, name: str, place: complex) -> "Draft":
        draft = replace(self, places={**self.places, name: place}, is_by_hand=True)
        names = list(draft.places)
        squeezes = draft.crowding(MIN_GAP)[names.index(name)]
        if squeezes.max() > 1:
            raise ModelError(f"That is too close to {names[squeezes.argmax()]}.")
        return draft

    def renamed(self, old: str, new: str) -> "Draft":
        names = {name: name for name in self.places} | {old: self._checked_name(new)}
        arrows = {(names[i], names[j]): weight for (i, j), weight in self.arrows.items()}
        places = {names[name]: place for name, place in self.places.items()}
        return replace(self._with_arrows(arrows, names), places=places).spread(self)

    def with_arrow(self, start: str, end: str, weight: str) -> "Draft":
        if len(self.arrows) == MAX_ARROWS and (start, end) not in self.arrows:
            raise ModelError(_TOO_BIG)
        return self._with_arrows({**self.arrows, (start, end): " ".join(weight.split())})

    def without_arrow(self, start: str, end: str) -> "Draft":
        return self._with_arrows({k: w for k, w in self.arrows.items() if k != (start, end)})

    def without_state(self, name: str) -> "Draft":
        draft = self._with_arrows({ends: w for ends, w in self.arrows.items() if name not in ends})
        return replace(draft, places={k: z for k, z in self.places.items() if k != name})

    def crowding(self, gap: float) -> np.ndarray:
        """Return, for each two states, a number that is over 1 if they are within `gap`."""
        return crowding(self.sketch({}).names, list(self.places.values()), gap)

    def spread(self, before: "Draft") -> "Draft":
        """Return the draft spread out, if a long name has made it more crowded than `before`."""
        were, are = (d.crowding(WIDE_GAP / 2).max() if d.places else 0 for d in (before, self))
        if are <= max(1, were):
            return self
        scale = float(self.crowding(WIDE_GAP).max())
        return replace(self, places={name: scale * z for name, z in self.places.items()})

    def _checked_name(self, name: str) -> str:
        name = " ".join(name.split())
        if name in self.places:
            raise ModelError(f"There is already a state called {name}.")
        if not _reads_as(f"{name} -> {name}: 1", {(name, name): "1"}):
            raise ModelError(f"{name!r:.60} could not be written as from -> to: weight. Rename it.")
        return name

    def _with_arrows(self, arrows: Arrows, names: Mapping[str, str] = {}) -> "Draft":
        """Return the draft with these arrows, and with text that reads back as exactly them."""
        if arrows == self.arrows:
            return self
        afresh = "\n".join(_lines(arrows))
        # A first line that shares no state with the rest would itself be taken for a heading.
        for text in (_edited_text(self, arrows, names), afresh, f"from -> to: weight\n{afresh}"):
            if _reads_as(text, arrows):
                return replace(self, text=text, arrows=arrows)
        raise ModelError("Give a weight such as 2, 1/4 or 2*mu. To remove an arrow, delete it.")


def _arrows_in(text: str) -> Arrows:
    """Return the arrows in some text, without zeros or a generator's diagonal."""
    if len(text) > MAX_TEXT:
        raise ModelError(_TOO_BIG)
    if all(line.strip()[:1] in ("", "#") for line in text.splitlines()):
        return {}
    parsed = parse_chain(text, None)
    if parsed.endless:
        raise ModelError("It has no last state.")
    arrows: dict[tuple[str, str], str] = {}
    for i, j, weight, _ in parsed.entries:
        is_diagonal = i == j and re.match(r"(\([^()]*\)\*)?\(?[-−]", weight)
        if not is_diagonal and not re.fullmatch(r"(\([^()]*\)\*)?\(?[-−–—0.,]+\)?(/\d+)?", weight):
            arrows[parsed.names[i], parsed.names[j]] = weight
    return arrows


def _reads_as(text: str, arrows: Arrows) -> bool:
    try:
        return _arrows_in(text) == arrows
    except ModelError:
        return False


def _lines(arrows: Arrows) -> list[str]:
    return [f"{i} -> {j}: {weight}" for (i, j), weight in arrows.items()]


def _edited_text(draft: Draft, arrows: Arrows, names: Mapping[str, str]) -> str:
    """Return the draft's text, with only the lines that must change rewritten and remarks kept."""
    on_line: dict[int, list[tuple[str, str]]] = {}
    with suppress(ModelError):
        if parsed := typed_arrows(draft.text):
            for i, j, _, number in parsed.entries:
                on_line.setdefault(number, []).append((parsed.names[i], parsed.names[j]))
    left, lines = dict(arrows), []
    for number, line in enumerate(draft.text.splitlines(), 1):
        were = on_line.get(number, [])
        now = [(names.get(i, i), names.get(j, j)) for i, j in were]
        own = {ends: left.pop(ends) for ends in now if ends in left}
        if own == {ends: draft.arrows[ends] for ends in were if ends in draft.arrows}:
            if on_line or line.lstrip().startswith("#"):
                lines.append(line)
        else:
            remark = re.search(r"(?<=\s)(#|//).*", line)
            written = "  ".join(filter(None, ["\n".join(_lines(own)), remark and remark[0]]))
            if written:
                lines.append(written)
    return "\n".join(lines + _lines(left))
