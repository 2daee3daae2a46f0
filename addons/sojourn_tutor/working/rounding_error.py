"""What a run of formulas makes of a student's rounding, and of an equation that is not linear."""

from collections.abc import Iterable
from functools import cache

from ..quantities.terms import Fuzzy, Name, Term
from .claims import Claim, Meanings


def is_within_drift(claim: Claim, rounded: Iterable[Claim], meanings: Meanings) -> bool:
    """In each formula, an input may be the true value or the one that the student has `rounded`."""
    facts = meanings.task.trials[-1]
    if not (formulary := facts.formulary):
        return False
    truth, drifts = meanings.truth(facts), dict[Name, float]()
    for said in filter(meanings.is_value, rounded):
        left, right = said.exact.sides(truth)
        drifts[said.left.name] = float(abs(left.value - right.value))

    @cache
    def drifting(name: Name) -> Fuzzy:
        true, rule = truth(name), formulary.rules.get(name.letter)
        if name in drifts or name.letter in formulary.linked or not isinstance(rule, Term):
            return Fuzzy(true.value, true.error + drifts.get(name, 0))
        return Fuzzy(true.value, true.error + Claim(rule, rule).value(rule, drifting).error)

    return claim.holds(meanings.through(drifting))


def is_root_of(claim: Claim, wrong: Iterable[Claim], meanings: Meanings) -> bool:
    """Whether its value solves one of those equations that is not linear, such as e^(−t) = 0.1."""
    name, facts = claim.left.name, meanings.task.trials[-1]
    if not meanings.task.quantity(name) or not meanings.is_value(claim):
        return False
    truth = meanings.truth(facts)
    root = claim.value(claim.right, truth)
    world = meanings.through(lambda other: root if other == name else truth(other))
    return any(
        name in each.names and meanings.row(each, facts) is None and each.holds(world)
        for each in wrong
    )
