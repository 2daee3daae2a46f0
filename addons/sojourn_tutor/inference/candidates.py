"""The choices to be made for a working's names, each with its candidates."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from ..quantities.names import STAY, WAIT
from ..reading.clauses import Clause
from ..reading.meaning import STATION, Meaning
from ..reading.vocabulary import OTHER_BOOKS
from .arrays import array_meanings
from .costs import FAR_FETCHED, RULED_OUT, SAID, UNEXPLAINED, USUAL, Candidate, Costed
from .customs import CUSTOMS
from .families import Family
from .indexed import indexed_meanings, is_reserved
from .letters import letter_candidates, letter_groups
from .setting import Setting


class Choice(NamedTuple):
    """Some families that get their meanings together, and the candidates, cheapest first."""

    families: list[Family]
    candidates: list[Candidate]


def choices(
    families: Sequence[Family], clauses: Sequence[Clause], setting: Setting
) -> list[Choice]:
    """Return a choice for each family, and then for each group of letters that may be states'."""
    found = [([family], _candidates(family, setting)) for family in families]
    for group in letter_groups(families, clauses, setting):
        found.append((group, [*letter_candidates(group, setting), Candidate(UNEXPLAINED, {})]))
    return [Choice(group, sorted(each, key=lambda c: c.cost)) for group, each in found if each[1:]]


def _candidates(family: Family, setting: Setting) -> list[Candidate]:
    """Return a family's meanings, and last the candidate that gives it none."""
    none = UNEXPLAINED
    if family.key.endswith(">"):
        found, none = _tails(family, setting), RULED_OUT
    elif family.first.indexes:
        found = indexed_meanings(family, setting)
        none = 2 * FAR_FETCHED if is_reserved(family, setting) else none
    else:
        found = _in_other_books(family, setting) or array_meanings(family, setting)
    if family.key in ("pi", "pi_", "pi("):
        none = RULED_OUT
    said = setting.said_of(family.first.stem)
    costs = (cost + (SAID if meaning.quantity in said else 0) for cost, meaning in found)
    meanings = ({family.key: meaning} for _, meaning in found)
    return [*map(Candidate, costs, meanings), Candidate(none, {})]


def _tails(family: Family, setting: Setting) -> list[Costed]:
    """Return the meanings of the variable in P(T > t): the wait, or the whole stay."""
    variable, kind = family.key[2:-2], setting.task.posed.kind
    if re.search(r"(?i)q\)?$|wait|delay", variable):
        return [(0, Meaning(WAIT))]
    if variable in ("W", "T") and kind != STAY:  # which some books use for the wait
        return [(0 if kind == WAIT else USUAL, Meaning(WAIT)), (0.2, Meaning(STAY))]
    is_stay = kind == STAY or re.search(r"(?i)^[WT]_?\(?s|stay|sojourn", variable)
    return [(0, Meaning(STAY if is_stay else WAIT))]


def _in_other_books(family: Family, setting: Setting) -> list[Costed]:
    """Return what other books mean by one of this course's names, such as λ/μ by ρ."""
    name, task = setting.vocabulary.course_name(family.key), setting.task
    if not name or name.letter not in OTHER_BOOKS:
        return []
    if task.formulary.linked and task.posed.start is not None:  # of the station asked about
        letter, cost = ("lambda", USUAL) if name.letter == "entering" else (name.letter, -USUAL)
        return [(cost, Meaning(STATION + letter, state=task.posed.start))]
    other, known = CUSTOMS["other_meanings"].get(family.key), task.values.scalars
    if other not in (*known, "1/mu", "residual work") or known.get(other) == known[name.letter]:
        return []
    if name.letter == "R" and math.isclose(known["rho"] * known["R"], known["ES"] / 2):
        return []  # half a service, which is a usual slip for R
    if name in task.goals and family.final:
        return [(RULED_OUT, Meaning(other))]
    # To mix up W and Wq is a usual slip too, so it takes more to read one as the other.
    has_stay = any(re.search(r"\b(?:T|Tbar|E[(\[][ST][)\]]) ?=", s) for s in setting.sentences)
    is_likely = name.letter != "W" or (other == "Wq" and (task.posed.kind == other or has_stay))
    return [(USUAL if is_likely else FAR_FETCHED, Meaning(other))]
