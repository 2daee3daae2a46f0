"""Choosing one meaning for each family, by its cost and by which lines it makes true."""

from collections.abc import Sequence
from itertools import combinations, islice, product
from typing import NamedTuple

from ..quantities.effort import Budget
from ..reading.clauses import Clause
from ..reading.meaning import Meaning, Notation
from .candidates import Choice, choices
from .costs import FAR_FETCHED, Candidate
from .evidence import FAMILIAR, NEAR, TRUE, Trial, worth_of
from .families import Family, families_of
from .reader import ClauseReader
from .setting import Setting

MAX_FAMILIES, MAX_CANDIDATES, MAX_PAIRS = 60, 32, 4
MAX_EVIDENCE = 8  # clauses for each choice. A slip spoils the later ones, so these are the first.
# The whole search reads so many clauses, in so many steps. After that, the costs alone decide.
MAX_READS, MAX_STEPS = 600, 80_000
TIE = 0.05  # a rival so close makes us ask before a tick, and not only before a cross


class Rival(NamedTuple):
    """Two meanings that fit about equally well, and that give a clause different marks."""

    chosen: Notation
    other: Notation
    family: Family


class Inferred(NamedTuple):
    notation: Notation
    rivals: dict[int, Rival]  # by clause


def infer(reader: ClauseReader, clauses: Sequence[Clause], sentences: Sequence[str]) -> Inferred:
    """Return the likeliest meaning of each family that the reader has none for yet."""
    vocabulary = reader.vocabulary
    families = [f for f in families_of(clauses, vocabulary) if f.key not in vocabulary.notation]
    families = families[:MAX_FAMILIES]
    search = _Search(reader, clauses, families, Setting(vocabulary, sentences))
    # The families with most lines settle first, and the rest are read in their light.
    sizes = [sum(len(family.members) for family in choice.families) for choice in search.choices]
    order = sorted(range(len(sizes)), key=lambda k: -sizes[k])
    for k in order * 2:
        search.improve(k)
    search.improve_pairs()
    for k in order:
        search.improve(k)
    return Inferred(search.notation(), search.rivals())


def _evidence(choice: Choice) -> list[int]:
    return sorted({k for family in choice.families for k in family.clauses})[:MAX_EVIDENCE]


def _by_cost(candidates: Sequence[Candidate]) -> list[Candidate]:
    return sorted(candidates, key=lambda candidate: candidate.cost)


class _Search:
    """Improves one choice at a time, with the others as they stand.

    A letter may be in two choices: alone, and in a group. The group comes later, and overrules.
    """

    def __init__(
        self,
        reader: ClauseReader,
        clauses: Sequence[Clause],
        families: list[Family],
        setting: Setting,
    ) -> None:
        self.reader, self.clauses, self.families = reader, clauses, families
        self.choices = choices(families, clauses, setting)
        self.chosen = [choice.candidates[0] for choice in self.choices]
        self.trials: list[list[Trial]] = [[] for _ in self.choices]  # the latest, best first
        self._reads, self._budget = 0, Budget(MAX_STEPS)
        self._beside: dict[int, Notation] = {}  # the other meanings, when a choice was last made

    def notation(self, without: tuple[int, ...] = ()) -> dict[str, Meaning]:
        """Return the meanings so far, less those that these choices are about to give."""
        found: dict[str, Meaning] = {}
        for k, candidate in enumerate(self.chosen):
            keys = {f.key for j in without if j <= k for f in self.choices[j].families}
            found |= {key: m for key, m in candidate.notation.items() if key not in keys}
        return found | dict(self.reader.vocabulary.notation)

    def improve(self, k: int) -> None:
        choice, others = self.choices[k], self.notation(without=(k,))
        beside = {f.key: others[f.key] for f in self._neighbours(choice) if f.key in others}
        if self._beside.get(k) == beside:
            return
        self._beside[k] = beside
        candidates = [self._costed_anew(candidate, k) for candidate in choice.candidates]
        if trials := self._tried(Choice(choice.families, _by_cost(candidates)), others):
            self.trials[k] = trials
            self.chosen[k] = choice.candidates[candidates.index(trials[0].candidate)]

    def _costed_anew(self, candidate: Candidate, k: int) -> Candidate:
        """Return one of choice k's candidates, with its cost in the light of earlier choices."""
        keys, cost = {family.key for family in self.choices[k].families}, candidate.cost
        shown = [trials[0] for trials in self.trials[:k] if trials and trials[0].best_worth >= TRUE]
        if not candidate.notation:  # to be no group is as likely as what a letter has shown alone
            alone = (trial.candidate for trial in shown if trial.candidate.notation.keys() & keys)
            return candidate._replace(cost=min([cost, *(each.cost for each in alone)]))
        # A student whose rows are where the chain comes from keeps to that.
        earlier = (m for trial in shown for m in trial.candidate.notation.values())
        by_rows = any(m.quantity == "entry" and m.axes[1:] and not m.is_transposed for m in earlier)
        is_turned = any(m.is_transposed and m.axes for m in candidate.notation.values())
        return candidate._replace(cost=cost + (2 * FAR_FETCHED if by_rows and is_turned else 0))

    def improve_pairs(self) -> None:
        """Try two choices at once where their clauses are unread, since each may need the other."""
        stuck = [k for k, trials in enumerate(self.trials) if trials and self._is_stuck(k)]
        stuck.sort(key=lambda k: self.trials[k][0].best_worth)
        pairs = combinations(stuck, 2)
        sharing = [(a, b) for a, b in pairs if self.trials[a][0].unread & self.trials[b][0].unread]
        for a, b in sharing[:MAX_PAIRS]:
            both = list(product(self._likeliest(a), self._likeliest(b)))
            joint = [Candidate(x.cost + y.cost, {**x.notation, **y.notation}) for x, y in both]
            choice = Choice(self.choices[a].families + self.choices[b].families, _by_cost(joint))
            trials = self._tried(choice, self.notation(without=(a, b)))
            if trials and not trials[0].unread:
                self.chosen[a], self.chosen[b] = both[joint.index(trials[0].candidate)]
                self.trials[a] = self.trials[b] = trials[:1]

    def _is_stuck(self, k: int) -> bool:
        key, best = self.choices[k].families[0].key, self.trials[k][0]
        is_first = all(key != other.families[0].key for other in self.choices[:k])
        is_alone = is_first and len(self.choices[k].families) == 1 and not self._is_overruled(k)
        return is_alone and bool(best.unread) and best.best_worth < TRUE

    def _likeliest(self, k: int) -> list[Candidate]:
        every = self.choices[k].candidates
        meant = (candidate for candidate in every if candidate.notation)
        return [*(candidate for candidate in every if not candidate.notation), *islice(meant, 3)]

    def _is_overruled(self, k: int) -> bool:
        key = self.choices[k].families[0].key
        return any(key in later.notation for later in self.chosen[k + 1 :])

    def _neighbours(self, choice: Choice) -> list[Family]:
        """Return the families that occur in a choice's evidence."""
        evidence = set(_evidence(choice))
        return [family for family in self.families if not evidence.isdisjoint(family.clauses)]

    def _tried(self, choice: Choice, others: Notation) -> list[Trial]:
        """Return the trials of the candidates that are not hopeless, the best first."""
        evidence, trials = _evidence(choice), list[Trial]()
        # A name of the student's own must have been defined, on a line that may be no evidence.
        own = (family for family in self._neighbours(choice) if family.key not in others)
        needed = {k for family in own for k in family.clauses[:2] if k < evidence[-1]}
        may_overrule = any(self.clauses[k].is_supposed for k in evidence[:2])
        for candidate in choice.candidates[:MAX_CANDIDATES]:
            reader = self.reader.with_notation({**others, **candidate.notation})
            trial = Trial(candidate, {}, [-candidate.cost])
            for k in sorted({*needed, *evidence}):
                may_stop = trials and (len(trial.worths) > 1 or not may_overrule)
                is_spent = self._reads >= MAX_READS or self._budget.is_spent
                if is_spent or (may_stop and trial.is_hopeless(trials[0])):
                    break
                self._reads += 1
                worth = worth_of(self.clauses, k, reader)
                if k in evidence:
                    trial.add(k, worth)
            else:
                trials = sorted([*trials, trial], key=lambda each: -each.score)
        return trials

    def rivals(self) -> dict[int, Rival]:
        """Return the clauses whose mark would be a guess, each with the two meanings."""
        found = {}
        for k, trials in enumerate(self.trials):
            meant = [trial for trial in trials if trial.candidate.notation]
            if not meant or meant[0] is not trials[0] or self._is_overruled(k):
                continue
            best, family = meant[0], self.choices[k].families[0]
            for other, j in product(reversed(meant[1:]), best.worths):
                ours, theirs, gap = best.worths[j], other.worths[j], best.score - other.score
                would_cross = gap < NEAR and theirs >= TRUE and 0 <= ours < FAMILIAR
                if would_cross or (gap < TIE and ours >= TRUE and 0 <= theirs < FAMILIAR):
                    found[j] = Rival(best.candidate.notation, other.candidate.notation, family)
        return found
