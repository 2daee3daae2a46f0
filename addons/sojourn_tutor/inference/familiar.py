"""The values that a name of the student's own is likely to have: those of the model."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cached_property
from itertools import product

import numpy as np

from ..quantities.names import FORECAST, VISITS, Name
from ..quantities.task import Task
from ..quantities.terms import Term, exact, named, total
from ..reading.matrices import MAX_SIZE, determinant
from ..truth.claims import Meanings

ONE = exact(1)
MAX_STATES, MAX_STEPS = 12, 6  # whose values are listed


def _entry(i: int, j: int) -> Term:
    return named(Name("entry", (i, j)))


class Familiar:
    """Lists them as terms, the question's goals first, and finds the one that has a value.

    It goes by the last trial, whose rates coincide least.
    """

    def __init__(self, task: Task) -> None:
        self.task, self.values = task, task.trials[-1]
        self.numeric = self.values.numeric
        self.states = range(min(self.numeric.size, MAX_STATES))

    @cached_property
    def by_letter(self) -> dict[str, Term]:
        """Return the quantities that take no state, by the names that customs.toml uses."""
        found = {letter: named(Name(letter)) for letter in self.task.values.scalars}
        found |= {f"1/{rate}": ONE / found[rate] for rate in ("lambda", "mu") if rate in found}
        if self.numeric.queue and self.numeric.queue.servers == 1:
            found["empty"] = named(Name("pi", (0,)))
        if "K" in found:
            found.setdefault("N", found["K"])
        return found | self._of_walk

    @cached_property
    def _of_walk(self) -> dict[str, Term]:
        """Return p, q and N, if the chain is a walk that has the same steps all along."""
        numbers = [state for state in self.task.states if type(state) is int]
        is_numbered = len(numbers) == len(self.task.states)
        order = np.argsort(numbers).tolist() if is_numbered else range(len(self.task.states))
        walk = self.numeric.weights[np.ix_(order, order)]
        up, down = walk.diagonal(1)[1:], walk.diagonal(-1)[:-1]
        is_walk = len(order) > 2 and not np.triu(walk, 2).any() and not np.tril(walk, -2).any()
        if not is_walk or self.numeric.queue or np.ptp(up) or np.ptp(down) or not up[0] * down[0]:
            return {}
        p, q = _entry(order[1], order[2]), _entry(order[1], order[0])
        last = {"N": exact(max(numbers))} if is_numbered else {}
        return {"p": p, "q": q, "q/p": q / p, "p/q": p / q, **last}

    @cached_property
    def eigenvalues(self) -> list[Term]:
        """Return those of P or Q, largest first, if all are real and can be had as terms."""
        numeric = self.numeric
        if numeric.is_listed and numeric.size <= MAX_STATES and not self.task.parameters:
            values = np.linalg.eigvals(numeric.matrix)
            are_real = (abs(values.imag) < 1e-7).all()
            # Floats miss a repeated root by far more than they miss any other.
            simple = [float(Fraction(x).limit_denominator(10**4)) for x in values.real.tolist()]
            pairs = zip(simple, values.real.tolist(), strict=True)
            found = {
                near if simple.count(near) > 1 or abs(near - x) < 1e-12 else x for near, x in pairs
            }
            return [exact(x) for x in sorted(found, reverse=True) if are_real]
        if numeric.size == 2:
            trace = _entry(0, 0) + _entry(1, 1)
            return [exact(0), trace] if numeric.continuous else [ONE, trace - ONE]
        return []

    @cached_property
    def determinant(self) -> Term | None:
        """Return that of I − Q, among the transient states."""
        numeric = self.numeric
        if not numeric.is_listed or not 0 < len(inside := numeric.transient) <= MAX_SIZE:
            return None
        own = exact(0 if numeric.continuous else 1)
        rows = [[(own if i == j else exact(0)) - _entry(i, j) for j in inside] for i in inside]
        return determinant(np.array(rows, dtype=object), self.task)

    def nearest_eigenvalue(self, value: Term) -> Term:
        return min(self.eigenvalues, key=lambda root: abs(self.task.value_of(root - value)))

    @cached_property
    def roots(self) -> list[list[Term]]:
        """Return each set of numbers that may be all the roots of a student's polynomial."""
        found = [self.eigenvalues, self.eigenvalues[1:]]
        if self.numeric.continuous:  # of a Laplace transform, or rates of decay
            found += [[-root for root in roots] for roots in found]
        if self._of_walk:
            found.append([ONE, self._of_walk["q/p"]])
        return [roots for roots in found if roots]

    def _terms(self) -> Iterator[Term]:
        task, numeric, states = self.task, self.numeric, self.states
        goals = [] if task.time_letter else list(map(named, task.goals[: MAX_STATES * 2]))
        letters = [task.solved_letter] if numeric.target or numeric.has_steady_state else []
        letters += ["m"] if task.asked_letter == "r" else []
        yield from (*goals, *(named(Name(letter, (i,))) for letter in letters for i in states))
        yield from self.by_letter.values()
        yield from (root for roots in self.roots for root in roots)
        yield from map(exact, [*task.values.weights.values(), *task.formulary.routes.values()])
        if task.time is not None and not task.time_letter:
            yield exact(task.time)
        if len(goals) == 1:
            yield ONE - goals[0]
        if numeric.has_steady_state:  # and what the weights add up to
            pi = [named(Name("pi", (i,))) for i in (states[:1] if numeric.queue else states)]
            yield from (ONE - pi[0], *(ONE / share for share in pi))
        if numeric.queue or "ES" in self.by_letter:
            yield from self._of_queue()
        elif task.has_chain:
            yield from self._of_chain()
        else:
            stations = product(range(len(task.posed.tags)), "SR")
            yield from filter(None, (task.formulary.at_station(a, i) for i, a in stations))

    def _of_queue(self) -> Iterator[Term]:
        known, queue = self.by_letter, self.numeric.queue
        service, capacity = known["1/mu"], known.get("k", ONE) * known["mu"]
        yield from (capacity, capacity - known["lambda"], known["lambda_eff"] * service)
        yield from (ONE - known["rho"], service * service, exact(2) * service * service)
        if "cv" in known:
            yield from (known["cv"] * known["cv"], known["rho"] * known["R"])
        if queue and queue.servers <= MAX_STATES:  # Erlang's B and C, piece by piece
            counts = range(int(queue.servers) + 1)
            weights = [known["a"] ** exact(n) / exact(math.factorial(n)) for n in counts]
            yield from (weights[n] / total(weights[: n + 1]) for n in counts)
            yield from (total(weights[:-1]), weights[-1] / (ONE - known["rho"]))
        if queue and queue.last:
            yield known["lambda"] * known["blocking"]
            yield from (exact(queue.last) - known["L"], exact(queue.last - queue.servers))

    @cached_property
    def _arrows(self) -> dict[tuple[int, int], Term]:
        pairs = product(self.states, self.states)
        return {(i, j): _entry(i, j) for i, j in pairs if self.numeric.weights[i, j]}

    def _of_chain(self) -> Iterator[Term]:
        task, numeric, states = self.task, self.numeric, self.states
        yield from self._arrows.values()
        if numeric.continuous:
            leaving = [named(Name("exit", (i,))) for i in states]
            yield from (*leaving, *(ONE / rate for rate in leaving))
        inside = numeric.transient[:MAX_STATES] if numeric.is_listed else ()
        yield from (named(task.between(VISITS, i, j)) for i in inside for j in inside)
        yield from (total(named(task.between(VISITS, i, j)) for j in inside) for i in inside)
        yield from filter(None, [self.determinant])
        if task.is_forecast:
            yield from (named(task.between(FORECAST, None, j, 0)) for j in states)
            yield total(_entry(i, i) for i in states)
        start = task.state_at(task.start or 0)
        yield from (exact(number) for number in (numeric.size, start) if type(number) is int)

    def _on_the_way(self) -> Iterator[Term]:
        """Yield what a calculation may pass through: flows, weights, and parts of a sum."""
        task, numeric, states, arrows = self.task, self.numeric, self.states, self._arrows
        if numeric.has_steady_state and task.solved_letter == "pi" and not task.is_forecast:
            pi = [named(Name("pi", (i,))) for i in states]
            flows = {(i, j): pi[i] * weight for (i, j), weight in arrows.items() if i != j}
            yield from flows.values()
            yield from (total(flow for (k, _), flow in flows.items() if k == i) for i in states)
            yield from (share / pi[0] for share in pi)
            yield from (pi[i] * exact(task.values.weights.get(i, 0)) for i in states)
        if numeric.continuous and not numeric.queue:
            yield from (weight / named(Name("exit", (i,))) for (i, _), weight in arrows.items())
        if not numeric.continuous and task.posed.weights:
            for steps in range(int(min(task.time or 0, MAX_STEPS))):
                now = [named(task.between(FORECAST, None, i, steps)) for i in states]
                yield from (*now, *(now[i] * weight for (i, _), weight in arrows.items()))

    @cached_property
    def _values(self) -> tuple[list[Term], np.ndarray]:
        terms = list(self._terms())
        return terms, np.array(list(map(self.task.value_of, terms)))

    @cached_property
    def _passing_values(self) -> tuple[list[Term], np.ndarray]:
        terms = list(self._on_the_way())
        return terms, np.array(list(map(self.task.value_of, terms)))

    def solving(
        self, gaps: Callable[[np.ndarray], np.ndarray], in_passing: bool = False
    ) -> list[Term]:
        """Return those that nearly solve something. `gaps` gives each value's relative error."""
        terms, values = self._passing_values if in_passing else self._values
        return [terms[k] for k in np.flatnonzero(gaps(values) < 0.03)]

    def equal_to(self, side: Term, meanings: Meanings, in_passing: bool = False) -> Term | None:
        """Return the first that a side equals: exactly, or to at least two figures."""
        value = float(meanings.value(side, self.values).value)
        near = self.solving(lambda x: abs(x - value) / np.maximum(abs(x), 1e-12), in_passing)
        claims = [meanings.make_claim(term, side) for term in near]
        is_precise = all(d.figures > 1 or meanings.is_model_number(d.value) for d in side.decimals)
        for allowed in [*(claim.exact for claim in claims), *(claims if is_precise else ())]:
            if meanings.is_true(allowed, up_to_scale=False):
                return allowed.right if allowed.left is side else allowed.left
        return None

    def is_block(self, terms: np.ndarray) -> bool:
        """Return whether it is the part of P or Q that is among the transient states."""
        numeric, values = self.numeric, self.task.values_of(terms)
        inside = numeric.transient if numeric.is_listed else ()
        block = numeric.matrix[np.ix_(inside, inside)]
        return values.shape == block.shape and np.allclose(values, block)

    def is_eigen(self, terms: np.ndarray) -> bool:
        """Return whether it is an eigenvector, a matrix of them, or one of eigenvalues."""
        values, G = self.task.values_of(terms), self.numeric.generator
        if len(values) != len(G) or not np.isfinite(values).all() or values.shape[-1] != len(G):
            return False

        def are_vectors(rows: np.ndarray) -> bool:
            ranks = [
                [np.linalg.matrix_rank([row, row @ A], 1e-9) for row in rows] for A in (G, G.T)
            ]
            return any(set(each) == {1} for each in ranks)

        if values.ndim == 1:
            return are_vectors(values[None])
        is_similar = np.allclose(np.poly(values), np.poly(self.numeric.matrix))
        return (
            (is_similar and np.allclose(values, np.triu(values)))
            or are_vectors(values)
            or are_vectors(values.T)
        )
