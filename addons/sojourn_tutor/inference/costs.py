"""How unlikely a meaning is, before any line is checked.

Costs are counted in lines: a meaning that costs 1 more needs one more true line to win.
"""

from typing import NamedTuple

from ..reading.meaning import Meaning, Notation
from .customs import CUSTOMS

OURS, USUAL, UNUSUAL = 0.0, 0.3, 0.7  # of a letter, for a quantity
UNEXPLAINED = 0.1  # of leaving a family as names of the student's own
ASKED = -0.9  # of being what the question is about
SAID = -3.0  # of being what the student says that it is
FAR_FETCHED = 1.2  # of counting the states otherwise than the question does, and the like
RULED_OUT = 10.0
MAX_ORDERS = 24  # in which letters or numbers are tried against the states

Costed = tuple[float, Meaning]


class Candidate(NamedTuple):
    cost: float
    notation: Notation  # which is empty if the names are the student's own


def stem_cost(table: str, quantity: str, stem: str) -> float:
    """Return the cost of a letter for a quantity, by a table of customs.toml."""
    ours, usual = (stems.split() for stems in CUSTOMS[table].get(quantity, ["", ""]))
    is_usual = stem in usual or ("[" in stem and stem[:2] in usual)  # E[ stands for any mean
    return OURS if stem in ours else USUAL if is_usual else UNUSUAL
