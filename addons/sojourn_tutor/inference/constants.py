"""Names that are used before they have a value: the A and B of h_i = A + B r^i, or an x in det."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import islice, product

import numpy as np

from sojourn.notation.text import joined
from sojourn.notation.values import LETTERS

from ..quantities.names import Name
from ..quantities.terms import Aside, Fuzzy, Term, Unreadable, Unsure, exact, named
from ..reading.parser import FREE
from ..reading.statements import Statement, readings
from ..reading.vocabulary import unknown_name
from ..truth.claims import Claim
from ..truth.fitting import best_fit
from .context import Context
from .labels import usual_meanings

MAX_CONSTANTS, MAX_AHEAD = 6, 12  # in one line, and the later clauses that may settle them
_ANY_VALUES = [exact(0.37), exact(1.9), exact(-2.3)]

Values = Mapping[Name, Term]


def _spelling(name: Name) -> str:
    return name.letter.removeprefix(FREE)


class FreeNames:
    """The names in one statement that have no meaning yet."""

    def __init__(self, statement: Statement, context: Context) -> None:
        self.statement, self.names, self.context = statement, statement.free_names, context
        self.meanings, self.familiar = context.meanings, context.familiar
        self.words = list(dict.fromkeys(map(_spelling, self.names)))
        self.are_arrays = any(name.at for name in self.names)  # with a name for each entry
        self.shown = joined(LETTERS.get(word, word) for word in self.words)

    def settled(self) -> Statement:
        """Return the statement with a value for each, or raise `Unreadable`."""
        statement, likely = self.statement, [] if self.are_arrays else self._likely_values()
        true = next(filter(self._holds, likely), None)
        is_about_model = any(self._is_about_model(side) for row in statement.rows for side in row)
        # A formula for every n settles its own constants. A later line may give them wrongly.
        is_formula = is_about_model and len(statement.rows) > len(self.names)
        may_solve = len(self.words) <= MAX_CONSTANTS and not statement.label
        if may_solve and is_about_model and (is_formula or not true):
            fitted = self._fitted(must_hold=bool(true))
            if fitted:
                return fitted
        if true:
            return self._adopted(true)
        if may_solve and len(self.names) == 1 and (solved := self._as_a_variable()):
            return solved
        if self.context.clause.is_supposed and statement.index:
            raise Aside  # a form to try, such as h_i = r^i
        values = likely[0].values() if len(likely) == 1 else []
        if values and all(self.familiar.equal_to(value, self.meanings) for value in values):
            return statement.with_values(likely[0])
        raise self._question()

    def _question(self) -> Unreadable:
        if strange := [word for word in self.words if re.search(r"[_\d]|[A-Z]{2}", word)]:
            return Unreadable(f"{unknown_name(strange[0])}.")
        task, does = self.meanings.task, "do" if self.words[1:] else "does"
        example = f"let {self.words[0]} = {task.typed((task.examples or task.goals)[0])}"
        question = f"What {does} {self.shown} stand for? Say so first, as in “{example}”."
        return Unsure(question, self.statement.latex)

    def _is_about_model(self, side: Term) -> bool:
        return not set(self.meanings.unknowns(side)) <= set(self.names)

    def _holds(self, *each: Values) -> bool:
        meanings, equations = self.meanings, self.statement.with_values(*each).equations
        return all(meanings.is_true(meanings.make_claim(left, right)) for left, right in equations)

    def _ahead(self) -> Iterator[Statement]:
        """Yield the likeliest reading of each later clause that may have one of the names."""
        for clause in self.context.later[:MAX_AHEAD]:
            if any(word in clause.text for word in self.words):
                with suppress(Unreadable):
                    yield next(readings(clause, self.context.vocabulary, ()))

    def _likely_values(self) -> list[Values]:
        """Return the values that later lines give the names, or else those they usually have."""
        later: dict[str, list[Term]] = {}
        for statement in self._ahead():
            if statement.label and len(statement.rows) == 1 and not statement.free_names:
                later.setdefault(statement.label, [statement.rows[0][0]])

        def usual(word: str) -> list[Term]:
            found = [*usual_meanings(word, self.context)[0], self.familiar.by_letter.get(word)]
            return list(filter(None, found))

        each = product(*(later.get(word) or usual(word) for word in self.words))
        return [dict(zip(self.names, values, strict=True)) for values in islice(each, 8)]

    def _adopted(self, values: Values) -> Statement:
        """Give the names these values from here on, and return the statement with them."""
        meanings = self.meanings
        for word, term in zip(map(_spelling, values), values.values(), strict=True):
            is_name = term.kind == "name"
            name = term.name if is_name else meanings.define(word, meanings.make_claim(term, term))
            self.context.vocabulary.define(word, name)
            meanings.assumed.setdefault(name, word)
        return self.statement.with_values(values)

    def _as_a_variable(self) -> Statement | None:
        """Return it at the values for which it holds: any at all, the chain's roots, or one."""
        statement, (name,) = self.statement, self.names
        if not statement.equations:  # an inequality would hold for some value or other
            return None
        sets = [_ANY_VALUES, *(roots for roots in self.familiar.roots if len(roots) > 1)]
        tried = [[{name: value} for value in values] for values in sets]
        if true := next((each for each in tried if self._holds(*each)), None):
            return statement.with_values(*true)
        if r"\det" in statement.latex:  # which leaves no doubt what the variable is
            is_zero = any(side.kind == "number" and not side.value for side in statement.rows[0])
            return statement.with_values(*tried[1 if is_zero and tried[1:] else 0])
        if any(side.names - {name} for side in statement.rows[0]):
            return None
        (left, right), truth = statement.equations[0], self.meanings.truth(self.familiar.values)
        is_once = [leaf.name for leaf in (left - right).leaves()].count(name) == 1
        if not is_once and not best_fit([name], statement.equations, truth):
            return None  # a polynomial, which has some root by chance

        def gaps(values: np.ndarray) -> np.ndarray:
            one, other = (side.value for side in Claim(left, right).sides(lambda _: Fuzzy(values)))
            return abs(one - other) / np.maximum(abs(one) + abs(other), 1e-3) + 0 * values

        familiar = ({name: term} for term in self.familiar.solving(gaps)[:12])
        return (
            self._adopted(found) if (found := next(filter(self._holds, familiar), None)) else None
        )

    def _fitted(self, must_hold: bool) -> Statement | None:
        """Give the names the values that make the statement true, if it could have been false."""
        statement, names, meanings = self.statement, self.names, self.meanings
        own = [(a, b) for a, b in statement.equations if not (a - b).names.isdisjoint(names)]
        ahead = (s for s in self._ahead() if not s.label and {*s.free_names} <= {*names})
        pairs = (pair for each in ahead if each.free_names for pair in each.equations)
        later = [(a, b) for a, b in pairs if self._is_about_model(a - b)]
        for count in range(min(len(later), len(names)) + 1):
            truths = map(meanings.truth, meanings.task.trials)
            fits = [best_fit(names, own + later[:count], truth) for truth in truths]
            if all(fits):
                break
        else:
            return self._fitted_at_a_root()
        if (member := self._as_member(fits[-1][0])) and self._holds(member):
            return self._adopted(member)
        numbers = {name: exact(float(x.value)) for name, x in zip(names, fits[0], strict=True)}
        is_odd = self.context.clause.is_supposed or any(len(word) > 3 for word in self.words)
        is_tested = len(own) + len(later) > len(names)
        if not is_tested or ((must_hold or is_odd) and not self._holds(numbers)):
            return None
        statement = self._with_constants(fits)
        if len(own) > len(names) or statement.doubt:
            return statement
        # Some value would have fitted whatever it said, so only a later line can bear it out.
        return replace(statement, is_unchecked=True, label=self.words[0], is_definition=True)

    def _with_constants(self, fits: list[list[Fuzzy]]) -> Statement:
        """Make each name a constant to be found, with its value in each trial."""
        meanings, constants = self.meanings, {}
        for k, name in enumerate(self.names):
            constants[name] = named(meanings.fit(_spelling(name), [fit[k] for fit in fits]))
        for word in self.words:
            terms = np.array([term for name, term in constants.items() if _spelling(name) == word])
            if self.are_arrays:
                self.context.vocabulary.arrays[word] = terms.reshape(self.statement.shape)
            else:
                self.context.vocabulary.define(word, terms.item().name)
        statement = self.statement.with_values(constants)
        if not self._holds(constants):
            meanings.unfounded |= {term.name for term in constants.values()}
            # A name that multiplies an unknown may be a matrix that we have not understood.
            is_linear = meanings.as_row(Claim(*statement.equations[-1]), self.familiar.values)
            if not is_linear or not (statement.index or statement.shape):
                return replace(statement, doubt=f"{unknown_name(self.words[0])}.")
        return replace(statement, remark=f"It holds with the right {self.shown}.")

    def _as_member(self, value: Fuzzy) -> Values:
        """Return the one state's quantity with this value, for a name such as E_∅ beside E_H."""
        stem, _, below = self.words[0].partition("_")
        meaning = self.context.vocabulary.notation.get(f"{stem}_")
        if self.names[1:] or not below or not meaning:
            return {}
        found = self.familiar.solving(lambda x: abs(x - value.value) * 1e6)
        members = {term.name for term in found if term.name.letter == meaning.quantity}
        return {self.names[0]: named(members.pop())} if len(members) == 1 else {}

    def _fitted_at_a_root(self) -> Statement | None:
        """Fit the others, with one name as a root of the chain: the r of A + B r^i."""
        if not self.statement.index or not len(self.statement.rows) > len(self.names) > 1:
            return None
        roots = [root for each in self.familiar.roots for root in each[::-1]][:8]
        truth = self.meanings.truth(self.familiar.values)
        for name, root in product(self.names, roots):
            rest = FreeNames(self.statement.with_values({name: root}), self.context)
            fit = best_fit(rest.names, rest.statement.equations, truth)
            numbers = {n: exact(float(x.value)) for n, x in zip(rest.names, fit, strict=False)}
            gaps = [(a - b).with_values(numbers) for a, b in rest.statement.equations]
            if fit and all(
                abs(self.meanings.value(gap, self.familiar.values).value) < 1e-9 for gap in gaps
            ):
                self._adopted({name: root})
                return rest.settled()
        return None
