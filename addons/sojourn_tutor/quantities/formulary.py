"""A list of quantities, each with the formula that gives it from those before.

The formulas give the true values. With a student's own values put in they say what follows, and
with one of them changed they say what a slip leads to.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

import numpy as np

from ..slips.catalogue import Slip
from .names import Name, Quantity, Tail
from .terms import Fuzzy, Term, evaluate, exact, named

Rule = Term | Callable[[Mapping[str, float]], float]  # a formula, or a search where there is none
Rules = dict[str, Rule]  # by letter
Member = tuple[str, *tuple[float, ...]]  # a family such as "jump", and the indexes of one of it
ONE = exact(1)


class Formulary:
    """A question's formulas, by letter. It is empty, and false, if a chain's equations suffice."""

    def __init__(self) -> None:
        self.goal = ""
        self.may_be_goal = ""  # a letter that will do for the goal, if their values are equal
        self.examples: list[str] = []  # letters to suggest to a student
        self.quantities: dict[str, Quantity] = {}  # those that a chain's own vocabulary lacks
        self.tails: dict[str, Tail] = {}
        self.members: dict[Member, str] = {}  # the letters that a student may write with indexes
        self.constants: dict[str, float] = {}
        self.rules: Rules = {}
        self.aliases: set[str] = set()  # the worked solution's symbols for rules, where they differ
        self.other_laws: list[tuple[str, Term]] = []  # more formulas for letters in `rules`
        self.linked: list[str] = []  # whose rules are linear equations, to be solved together
        self.scale_powers: dict[str, int] = {}  # power of the student's free scale in each letter
        self.routes: dict[tuple[int, int], float] = {}  # a network's, by the stations' positions
        self.slips: list[tuple[Slip, Rules]] = []  # each with the rules that it changes
        self.is_typical = True  # whether these numbers will do to try a line in symbols

    def __bool__(self) -> bool:
        return bool(self.rules)

    def add(self, letter: str, rule: Rule | float, quantity: Quantity | None = None) -> Term:
        """Add a rule or a constant, and return its name as a term for later rules to use."""
        if isinstance(rule, int | float):
            self.constants[letter] = rule
        else:
            self.rules[letter] = rule
        if quantity:
            self.quantities[letter] = quantity
        return named(Name(letter))

    def add_slip(self, kind: str, instead: Rules, detail: str = "", **how: bool) -> None:
        """Add a slip, which uses these rules instead. `how` has fields of `Slip`."""
        self.slips.append((Slip(kind, detail, **how), instead))

    def add_unit_slips(self, rates: Sequence[str], times: Sequence[str] = ()) -> None:
        """Add the slips of taking these constants in hours for minutes, or the other way."""
        for scale in (60, 1 / 60):
            factors = dict.fromkeys(rates, scale) | dict.fromkeys(times, 1 / scale)
            instead: Rules = {n: exact(self.constants[n] * x) for n, x in factors.items()}
            self.add_slip("other unit", instead)

    def at_station(self, letter: str, i: int, n: int | None = None) -> Term | None:
        """Return a station's quantity, with n in the network if that is given, or else None."""
        return None

    def weight(self, counts: Sequence[int]) -> Term | None:
        """Return the product form's weight for so many at each station, if each has one server."""
        return None

    def normaliser(self, n: int | None = None) -> Term | None:
        """Return the sum of the weights: in a closed network, with n customers or else all."""
        return None

    def count_between(self, low: int, high: float, time: float | None) -> Term | None:
        """Return the probability that a count lies between these bounds, unless π gives it."""
        return None

    def formula(self, name: Name) -> Term | None:
        rule = self.rules.get(name.letter) if name.time is None else None
        return rule if isinstance(rule, Term) else None

    @property
    def laws(self) -> list[tuple[str, Term]]:
        """Return every formula, with the letter that it gives."""
        formulas = [(n, rule) for n, rule in self.rules.items() if isinstance(rule, Term)]
        return formulas + self.other_laws

    def values(
        self, of_chain: Callable[[Name], float], instead: Mapping[str, Rule] = {}
    ) -> dict[str, float]:
        """Return each letter's value, or NaN. `of_chain` gives those that the rules start from."""
        found = defaultdict(lambda: math.nan, self.constants)
        rules = self.rules | dict(instead)

        def leaf(term: Term) -> Fuzzy:
            if term.kind == "number":
                return Fuzzy(np.float64(term.value))
            is_ours = term.name.letter in self.rules or term.name.letter in self.constants
            return Fuzzy(np.float64(found[term.name.letter] if is_ours else of_chain(term.name)))

        def value(rule: Rule) -> float:
            return float(evaluate(rule, leaf).value) if isinstance(rule, Term) else rule(found)

        def linked_rules(guess: np.ndarray) -> np.ndarray:
            found.update(zip(self.linked, guess.tolist(), strict=True))
            return np.array([value(rules[name]) for name in self.linked])

        with np.errstate(all="ignore"):
            found |= {name: value(rules[name]) for name in instead if name in self.constants}
            if self.linked:
                solution = _fixed_point(linked_rules, len(self.linked))
                found.update(zip(self.linked, solution.tolist(), strict=True))
            for name in self.rules:
                if name not in self.linked:
                    found[name] = value(rules[name])
        return dict(found)


def _fixed_point(affine: Callable[[np.ndarray], np.ndarray], size: int) -> np.ndarray:
    """Return the x for which x = affine(x), or NaN if there is no single one."""
    identity, offset = np.eye(size), affine(np.zeros(size))
    slopes = np.array([affine(unit) - offset for unit in identity]).T
    with suppress(np.linalg.LinAlgError):
        return np.linalg.solve(identity - slopes, offset)
    return np.full(size, np.nan)
