"""The quantities that a letter with indexes may be, and the ways to number their states."""

import math
import re
from collections.abc import Iterator
from itertools import permutations, product

from ..quantities.names import FORECAST, VISITS
from ..reading.meaning import STATION, Meaning
from ..reading.symbols import Index, is_expression
from .costs import (
    ASKED,
    FAR_FETCHED,
    MAX_ORDERS,
    OURS,
    RULED_OUT,
    UNUSUAL,
    USUAL,
    Costed,
    stem_cost,
)
from .customs import CUSTOMS
from .families import Family
from .setting import Setting

_TIMES = ("passage", "climb", "fall")  # which are hitting times too, to other targets
_ON_THE_WAY = ("entry", "jump", "conditioned", "partial")  # which never stand in for an answer
_STATIONS_OWN = ("lambda", "mu", "rho", "L", "W")
Numbering = tuple[float, tuple[int, ...]]  # a cost, and each state's number


def indexed_meanings(family: Family, setting: Setting) -> list[Costed]:
    stem, found = family.first.stem, list(_quantities(family, setting))
    if stem == "delta" and [len(index.pieces) for index in family.first.indexes] == [2]:
        return [(OURS, Meaning("kronecker"))]
    if stem == "pi":
        found = [
            (extra, m) for extra, m in found if m.quantity in ("pi", FORECAST, "joint", "flow")
        ]
    is_taken = is_reserved(family, setting)
    return [
        (_cost(family, meaning, setting, is_taken, extra) + more, meaning._replace(numbers=numbers))
        for extra, meaning in found
        for more, numbers in _numberings(family, meaning, setting)
    ]


def is_reserved(family: Family, setting: Setting) -> bool:
    """Return whether this course has a use for the family in this question, as for λ_n or m_1."""
    task, stem = setting.task, family.first.stem
    if task.formulary.linked:
        letters = [*_STATIONS_OWN]
    else:
        letters = [*setting.asked, *([] if task.chain else ["lambda", "mu"])]
    return family.key == f"{stem}_" and stem in letters and stem != FORECAST


def _cost(
    family: Family, meaning: Meaning, setting: Setting, is_taken: bool, extra: float
) -> float:
    """Return the cost of a quantity for a family, by its letter and by the question."""
    task, numeric, stem, quantity = (
        setting.task,
        setting.numeric,
        family.first.stem,
        meaning.quantity,
    )
    cost = stem_cost("stems", "m" if quantity in _TIMES[1:] else quantity, stem)
    is_asked = quantity in setting.asked or (quantity in _TIMES and "m" in setting.asked)
    if quantity == "pi" and is_asked and stem in ("p", "P"):
        cost = OURS
    if is_taken and cost > OURS:
        # In a closed network, books use ρ for a demand and W for the time in all visits.
        is_rescaled = task.formulary.scale_powers and quantity in (f"{STATION}D", f"{STATION}R")
        return cost + extra + (0 if is_rescaled else FAR_FETCHED)
    is_result = family.final and any(goal.at or goal.ends for goal in task.goals)
    is_product = all(re.fullmatch(r"[A-Z][a-z]", member.text) for member in family.members)  # Bk
    is_central = (family.is_related or is_result) and not (family.is_in_formula or is_product)
    if is_asked and extra < USUAL and (cost < UNUSUAL or is_central):
        has_one_state = len(family.first.indexes[0].pieces) == 1
        return cost + extra + (ASKED if has_one_state or family.final else ASKED / 2)
    # Whoever ends on a family, or uses our letter, means it as the question does. A slip such as
    # a missing "1 +" often gives the right equations for something else.
    is_answer = (family.is_related and family.final and family.clauses[1:]) or stem in setting.asked
    is_other = is_answer and task.asked_letter in "hm" and not is_asked
    # A quantity that is 1 in every state, or in one, makes too many lines true to tell anything.
    is_flat = quantity == "h" and not is_asked and (numeric.h.round(12) == 1).all()
    is_flat |= quantity == "pi" and bool(numeric.target) and numeric.pi.max() == 1
    is_ruled_out = (is_flat or is_other) and stem != "pi" and quantity not in _ON_THE_WAY
    is_ruled_out |= not is_asked and any(goal.letter.startswith(f"{stem}_") for goal in task.goals)
    # An endless chain's chances of returning are not known here, so their letters mean nothing.
    is_ruled_out |= task.posed.kind == "classify" and cost >= UNUSUAL
    return cost + extra + (RULED_OUT if is_ruled_out else 0)


def _quantities(family: Family, setting: Setting) -> Iterator[Costed]:
    """Yield each quantity that takes as many indexes as the family has, and any extra cost."""
    task, indexes = setting.task, family.first.indexes
    count = sum(len(index.pieces) for index in indexes)
    is_power = count == 1 and indexes[0].place == "^"
    if task.formulary.linked and not is_power:
        yield from _of_network(indexes, count)
    if "first" in setting.asked:
        yield from _first_passages(indexes, count, setting)
    if task.is_forecast or ("first" in setting.asked and count == 3):  # books subtract from P^n
        yield from _forecasts(family, count, setting)
    if task.has_chain and count == 1 and not is_power:
        yield from _of_one_state(family, setting)
    if setting.numeric.is_listed and count == 2:
        yield from _of_two_states(indexes, setting)


def _first_passages(indexes: tuple[Index, ...], count: int, setting: Setting) -> Iterator[Costed]:
    """Yield the chance of a first arrival, for each index that may be its step."""
    for index in indexes:
        if (index.text.isdigit() or is_expression(index.text)) and count - len(index.pieces) < 3:
            yield (0 if index == indexes[-1] else USUAL), Meaning("first", time=index.place)


def _of_network(indexes: tuple[Index, ...], count: int) -> Iterator[Costed]:
    stations = [quantity for quantity in CUSTOMS["stems"] if quantity.startswith(STATION)]
    if count == 1:
        yield from ((0, Meaning(quantity)) for quantity in stations)
        yield 0, Meaning("normaliser", time=indexes[0].place)
    elif len(indexes) == count == 2:  # a station, and the number of customers
        for quantity, (extra, place) in product(stations, [(0, "("), (USUAL, "_")]):
            yield extra, Meaning(quantity, time=place)
    elif len(indexes) == 1:
        yield 0, Meaning("joint")
        yield from [(0, Meaning("route"))] if count == 2 else ()


def _forecasts(family: Family, count: int, setting: Setting) -> Iterator[Costed]:
    """Yield a forecast for each index that may be its time, and for none."""
    symbol, every = family.first, (setting.states,)
    for index in symbol.indexes:
        states, place = count - len(index.pieces), index.place
        if not re.fullmatch(r"[\d.,/]+|inf", index.text) and not is_expression(index.text):
            continue
        if states in (1, 2):
            is_odd = setting.numeric.continuous if place == "^" else index != symbol.indexes[-1]
            yield (USUAL if is_odd else 0), Meaning(FORECAST, time=place)
        if states == 2 and place == "^" and setting.numeric.continuous:
            yield ASKED, Meaning("power", time=place)
        if states == 1 and place == "^" and setting.task.posed.kind == "limit":
            yield ASKED, Meaning("class", time=place)
        if states == 2:
            yield FAR_FETCHED, Meaning(FORECAST, time=place, is_transposed=True)
        if states == 0 and place != "^":
            extra = FAR_FETCHED if count == 2 else 0  # p_12 is seldom a whole vector at time 12
            extra += 0 if family.is_list or setting.task.goals[1:] else USUAL
            yield extra, Meaning(FORECAST, time=place, axes=every)
            yield extra + 0.01, Meaning(FORECAST, time=place, axes=every * 2)
        elif states == 0 and symbol.stem != "P" and "^(" in symbol.text:  # and not a power
            yield (0 if family.is_list else USUAL), Meaning(FORECAST, time=place, axes=every)
    is_paired = len(family.members) >= 2 * len(family.clauses) and family.key == "pi(_"
    if is_paired and len({member.indexes[-1] for member in family.members}) > 1:
        yield -0.1, Meaning("flow", time="(")  # π_0(2) = π_1(3), in which the brackets are rates
    if len(symbol.indexes) == 1 and (count == 2 or symbol.indexes[0].place != "^"):
        yield (0 if count == 1 else FAR_FETCHED), Meaning(FORECAST)


def _of_one_state(family: Family, setting: Setting) -> Iterator[Costed]:
    task, numeric, found = setting.task, setting.numeric, list(setting.vectors)
    if numeric.has_steady_state and numeric.pi.max() < 1:
        found += ["r", "ratio"] if numeric.pi[0] else ["r"]
    if task.asked_letter == "r":
        found.append("passage")
    if numeric.is_tridiagonal and family.key.endswith("_"):
        found += ["up", "down"]
    if numeric.continuous:
        found += ["exit", "stay"]
    if task.values.weights or task.rewards:
        found.append("reward")
    if setting.transient and (task.start is not None or task.posed.weights):
        found.append(VISITS)
    yield from ((0, Meaning(quantity)) for quantity in found)
    if "m" in setting.asked and numeric.is_tridiagonal:
        yield from ((USUAL - 0.05, Meaning(quantity)) for quantity in ("climb", "fall"))
    if task.asked_letter in "hm" and task.start is not None:  # T_3, the time to reach 3
        yield UNUSUAL, Meaning(task.asked_letter, state=task.start, is_transposed=True)
    if task.posed.kind == "limit" and setting.numeric.is_listed and numeric.closed[1:]:
        yield from ((0, Meaning("h", state=int(members[0]))) for members in numeric.closed[:4])
    if "h" in setting.asked:
        yield USUAL, Meaning("miss")
    if numeric.if_reached:
        yield 0, Meaning("partial")


def _of_two_states(indexes: tuple[Index, ...], setting: Setting) -> Iterator[Costed]:
    numeric = setting.numeric
    hitting = ["h", "passage", "m"] if numeric.target else ["h", "passage"]
    if len(indexes) == 1:
        found = ["entry", "jump"] if numeric.continuous or "jump" in setting.asked else ["entry"]
        found += ["conditioned"] if numeric.if_reached else []
        found += [] if setting.task.is_forecast else hitting
        found += [VISITS] if setting.transient else []
        yield from ((0, Meaning(quantity)) for quantity in found)
        yield 2 * FAR_FETCHED, Meaning("entry", is_transposed=True)
    elif numeric.target:  # h_1(3), in which either may be the target
        for quantity, is_transposed in product(hitting, (False, True)):
            yield 0, Meaning(quantity, is_transposed=is_transposed)


def _numberings(family: Family, meaning: Meaning, setting: Setting) -> list[Numbering]:
    """Return each way to number the states that has all the numbers in the family's indexes."""
    resolver, places = setting.resolver, tuple(setting.resolver.places)
    indexes = (i for symbol in family.members for i in symbol.indexes if i.place != meaning.time)
    digits = (piece for index in indexes for piece in index.pieces if piece.isdigit())
    used = {int(p) for p in digits if resolver.is_numbered or resolver.states.position(p) is None}
    if not used or not places or meaning.quantity == "joint":
        return [(0, ())]
    others = _other_numberings(meaning, setting, first=min(*used, 1))
    ways = [(cost, numbers) for cost, numbers in others if used <= {*numbers} and numbers != places]
    if ways and not used <= {*places}:  # the question's own numbers will not do
        return [(cost - min(ways)[0], numbers) for cost, numbers in ways]
    has_a_state = not used.isdisjoint(places) or family.first.stem == "pi"
    return [(0, ()), *ways] if has_a_state else ways


def _other_numberings(meaning: Meaning, setting: Setting, first: int) -> Iterator[Numbering]:
    task, size = setting.task, len(setting.states)

    def counting(states: tuple[int, ...], start: int) -> tuple[int, ...]:
        return tuple(states.index(i) + start if i in states else -1 for i in range(size))

    yield -1, setting.said_numbers
    cost = 0.0
    if setting.resolver.is_numbered:  # and all the more if the question uses their numbers
        cost = 2 * FAR_FETCHED if task.posed.target or task.start is not None else FAR_FETCHED
    yield cost, counting(setting.states, 1)
    yield cost + 0.2, counting(setting.states, 0)
    if setting.transient and meaning.quantity in (VISITS, "m", "h"):  # by the rows of Q
        yield USUAL + (0 if meaning.quantity == VISITS else cost), counting(setting.transient, 1)
    is_free = meaning.quantity in setting.asked and not setting.resolver.is_numbered
    if is_free and math.factorial(size) <= MAX_ORDERS:
        yield from ((FAR_FETCHED, counting(order, first)) for order in permutations(range(size)))
