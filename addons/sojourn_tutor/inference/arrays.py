"""The vectors and matrices that a bare letter may be: P, the block Q, N, π and the like."""

from collections.abc import Iterator

from ..quantities.names import FORECAST, VISITS
from ..reading.meaning import Meaning
from .costs import ASKED, FAR_FETCHED, OURS, UNUSUAL, USUAL, Costed, stem_cost
from .families import Family
from .setting import Setting

_SECOND = 0.01  # which only breaks a tie
States = tuple[int, ...]
Kind = tuple[str, float, Meaning]  # its entry in the table "arrays", and any extra cost


def array_meanings(family: Family, setting: Setting) -> list[Costed]:
    is_ours = family.key in ("pi", "h", "m", "P", "Q", "I")
    if not setting.numeric.is_listed or family.is_given or not (family.is_in_lists or is_ours):
        return []
    costs: dict[Meaning, float] = {}
    for order in setting.orders:
        matrices = [] if family.key == "pi" else list(_matrices(setting, order))
        for kind, extra, meaning in [*matrices, *_turned(matrices), *_vectors(setting, order)]:
            cost = stem_cost("arrays", kind, family.key)
            if cost == UNUSUAL and not family.is_word:  # such as the e of “pie”
                continue
            is_likely = family.is_in_lists and cost < UNUSUAL and kind != "absorption"
            if extra > 0 or cost == OURS or is_likely:
                cost += extra
            cost += 0 if order == setting.states else USUAL
            costs[meaning] = min(cost, costs.get(meaning, cost))
    return [(cost, meaning) for meaning, cost in costs.items()]


def _matrices(setting: Setting, every: States) -> Iterator[Kind]:
    numeric, square = setting.numeric, (every, every)
    whole = "generator" if numeric.continuous else "matrix"
    yield whole, 0, Meaning("entry", axes=square)
    yield "identity", 2 * _SECOND if numeric.target else 0, Meaning("identity", axes=square)
    if numeric.continuous or "jump" in setting.asked:
        yield "jump", 0, Meaning("jump", axes=square)
    inside = tuple(i for i in every if i in setting.transient)
    rest = tuple(i for i in every if i not in inside)
    if not inside:
        return
    for order in (inside + rest, rest + inside):  # the canonical form
        yield whole, USUAL, Meaning("entry", axes=(order, order))
    yield "block", _SECOND, Meaning("entry", axes=(inside, inside))
    yield "identity", _SECOND, Meaning("identity", axes=(inside, inside))
    yield VISITS, ASKED / 2, Meaning(VISITS, axes=(inside, inside))
    asked = ASKED * 2 / 3 if "h" in setting.asked else 0
    for extra, columns in [(0, rest), (USUAL, rest[::-1])]:
        yield "exits", extra, Meaning("entry", axes=(inside, columns))
        if FORECAST not in setting.asked:  # where a B is one of the constants
            yield "absorption", extra + asked, Meaning("h", axes=(inside, columns))


def _turned(matrices: list[Kind]) -> Iterator[Kind]:
    """Yield each as the books have it whose columns add up to 1."""
    for kind, extra, meaning in matrices:
        if kind != "identity":
            yield kind, extra + USUAL, meaning._replace(is_transposed=True, axes=meaning.axes[::-1])


def _vectors(setting: Setting, every: States) -> Iterator[Kind]:
    task, inside = setting.task, tuple(i for i in every if i in setting.transient)
    for letter in setting.vectors:
        extra = ASKED if letter in setting.asked else 0
        yield letter, extra, Meaning(letter, axes=(every,))
        if letter in ("h", "m") and inside:
            yield letter, extra + _SECOND, Meaning(letter, axes=(inside,))
    if not inside:  # as in πe = 1, and too unlikely to cross a line by
        yield "one", FAR_FETCHED, Meaning("one", axes=(every,))
    else:
        yield "one", 0, Meaning("one", axes=(inside,))
        for j in setting.numeric.target[:1]:
            yield "exits", 0, Meaning("entry", state=j, axes=(inside,))
    if VISITS in setting.asked:
        yield VISITS, ASKED / 2, Meaning(VISITS, axes=(inside,))
    if task.is_forecast:
        yield "start", 0, Meaning("start", axes=(every,))
        yield "start", _SECOND, Meaning(FORECAST, axes=(every,))
    if task.values.weights:
        yield "reward", 0, Meaning("reward", axes=(every,))
