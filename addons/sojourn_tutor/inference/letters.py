"""Letters that each stand for one state's value: a, b, c, or in a forecast a_n, b_n, c_n."""

import math
from collections.abc import Iterator, Sequence
from itertools import permutations

from ..quantities.names import FORECAST
from ..reading.clauses import Clause
from ..reading.meaning import Meaning
from .costs import ASKED, FAR_FETCHED, MAX_ORDERS, SAID, UNUSUAL, USUAL, Candidate
from .families import Family
from .setting import Setting

Order = tuple[float, dict[str, int]]  # a cost, and each letter's state


def letter_groups(
    families: Sequence[Family], clauses: Sequence[Clause], setting: Setting
) -> list[list[Family]]:
    """Return the letters that may be states', in groups: those of one case that share lines."""
    if not setting.numeric.is_listed:
        return []
    letters = [family for family in families if _may_be_a_state(family, setting)]
    if FORECAST in setting.asked:
        initials = [f for f in letters if setting.resolver.states.position(f.key[0]) is not None]
        timed = [f for f in letters if f.is_related or f.clauses[1:] or f.final or f in initials]
        return [group for place in "_(" if (group := [f for f in timed if f.key[1:] == place])]
    groups: list[list[Family]] = []
    for family in (family for family in letters if len(family.key) == 1):
        lines = {clauses[k].sentence for k in family.clauses}
        linked = [
            group
            for group in groups
            if group[0].key.islower() == family.key.islower()
            and any(clauses[k].sentence in lines for other in group for k in other.clauses)
        ]
        groups = [group for group in groups if group not in linked]
        groups.append([*(other for group in linked for other in group), family])
    # Beside unknowns, a letter that is simply given a number is a constant.
    return [[family for family in group if not family.is_given] or group for group in groups]


def _may_be_a_state(family: Family, setting: Setting) -> bool:
    vocabulary = setting.vocabulary
    name = vocabulary.course_name(family.key)
    is_matrix = (
        family.key in ("P", "Q", "I") and setting.resolver.states.position(family.key) is None
    )
    is_taken = is_matrix or (name and name not in vocabulary.redefinable)
    is_other = family.is_list or family.is_alias or family.is_in_formula
    return family.is_word and not is_taken and not is_other


def letter_candidates(group: list[Family], setting: Setting) -> Iterator[Candidate]:
    letters, place = [family.key[0] for family in group], group[0].key[1:]
    said = {quantity for letter in letters for quantity in setting.said_of(letter)}
    is_related = len(group) > 1 or group[0].is_related
    are_given = all(family.is_given for family in group)  # so no line could bear out an odd order
    are_data = are_given and not any(family.final for family in group)  # as p = 0.6, q = 0.4 are
    is_named = all(setting.resolver.states.position(letter) is not None for letter in letters)
    quantities = [q for q in setting.asked[:2] if q != "pi" or setting.numeric.has_steady_state]
    if quantities == ["m"] and setting.numeric.is_tridiagonal:
        quantities.append("climb")
    for quantity in quantities:
        base = UNUSUAL + (ASKED if is_related else 0) + (SAID if quantity in said else 0)
        base += USUAL if quantity == "climb" else 0
        base += FAR_FETCHED if are_data and not is_named else 0
        seen = []
        for cost, order in _orders(letters, quantity, setting):
            if order not in seen and not (are_given and cost >= UNUSUAL):
                seen.append(order)
                meanings = {a + place: Meaning(quantity, (), place, i) for a, i in order.items()}
                yield Candidate(base + cost, meanings)


def _orders(letters: list[str], quantity: str, setting: Setting) -> Iterator[Order]:
    """Yield the likely states for the letters: as said, by initial, by the alphabet, or any."""
    task, names, is_timed = setting.task, setting.resolver.states, quantity == FORECAST
    if said := setting.states_said(letters):
        yield SAID, said
    initials = {a: i for a in letters if (i := names.position(a)) is not None}
    if initials and len(set(initials.values())) == len(initials):
        yield (-0.2 if len(initials) == len(letters) else 0.05), initials
    inside = () if quantity == "pi" or is_timed else setting.transient
    # A letter far from the rest in the alphabet is something else: the t of x = t, y = 2t.
    span = len(setting.states)
    run = max(
        ([a for a in sorted(letters) if abs(ord(a) - ord(b)) < span] for b in letters), key=len
    )
    for extra, states in [(0, inside), (0.1 if inside else 0, setting.states)]:
        yield from ((cost + extra, order) for cost, order in _in_turn(letters, run, states))
    if is_timed or len(letters) == 1:  # one letter is for the state that the question is about
        asked = task.posed.target[:1] if is_timed else [task.start]
        cost = -0.05 if len(letters) == 1 else 0.1
        yield from ((cost, {a: i}) for a in letters[:3] for i in asked if i is not None)
    for chosen in (letters, run):
        states = inside if len(chosen) <= len(inside) else setting.states
        if math.perm(len(states), len(chosen)) <= MAX_ORDERS:
            cost = UNUSUAL if len(chosen) == 1 else FAR_FETCHED
            for order in permutations(states, len(chosen)):
                yield cost, dict(zip(chosen, order, strict=True))


def _in_turn(letters: list[str], run: list[str], states: Sequence[int]) -> Iterator[Order]:
    """Yield the letters for the states in turn. A `run` such as y, z may lack its first."""
    lowest = run[0].lower()
    usual_firsts = [a for a in "axp" if 0 <= ord(lowest) - ord(a) < 3]
    for first in [*usual_firsts, lowest]:
        places = {a: ord(a.lower()) - ord(first) for a in run}
        if max(places.values()) < len(states):
            yield (0 if first in usual_firsts else 0.02), {a: states[k] for a, k in places.items()}
    if len(letters) <= len(states):
        yield 0.2, dict(zip(sorted(letters), states, strict=False))
        yield 0.3, dict(zip(letters, states, strict=False))
