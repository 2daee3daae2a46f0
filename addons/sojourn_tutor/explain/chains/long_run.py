"""The steady state of any chain that has just one, and the long-run means that follow from it."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

import sympy
from sympy import Expr

from sojourn.derivation.balance import Multiples, balance, definitions
from sojourn.derivation.board import symbol
from sojourn.derivation.derive import check_method, derive_finite
from sojourn.derivation.solution import Derivation
from sojourn.drawing.layout import line_order
from sojourn.models.distribution import Distribution
from sojourn.notation.lines import Line, Math, plus, times, written
from sojourn.notation.text import joined

from .. import illustrations, sentences, writer
from ..writer import ChainWriter
from .structure import classes_of, transient_states, where_it_ends

QUESTION = "What is the steady state?"


def write_multiples(board: ChainWriter) -> Multiples:
    """Write, in brief, the working that makes each probability a multiple of one of them."""
    order = line_order(board.size, tuple(board.arrows))
    if order:
        sides = [order[:k] for k in range(1, board.size)]
        how = "In the long run, the flows each way between two neighbours must be equal:"
    else:
        *states, spare = sorted(range(board.size), key=lambda i: len(balance(board, [i]).right))
        sides = [[i] for i in sorted(states)]
        how = (
            "In the long run, the flow out of a state equals the flow into it. Here is that for "
            f"{board.states(states)} in turn. The equation for {board.state(spare)} follows from "
            "these, so we leave it out."
        )
    equations = [balance(board, side) for side in sides]
    working = Multiples(board, equations, order[0] if order else spare)
    board.write("Balance the flows", board.once(definitions(board)) + how)
    writer.write_equations(board, working)
    if order:
        onwards = "Each equation gives a probability in terms of the one before:"
        board.add(onwards if len(equations) > 1 else "So")
        for equation in equations:
            parts = working.use(equation)
            board.add(parts[-1] if parts else equation.line(board.pi))
    else:
        writer.solve(board, working)
    return working


class SteadyStateWorking:
    """Writes the working for π of an irreducible chain, as a means to something else.

    Only the probabilities that are then used get worked out.
    """

    def __init__(self, board: ChainWriter) -> None:
        self.board, self._working = board, None
        self._shown: set[int] = set()
        if board.size == 1:
            line = board.let(board.pi[0], 1)
            board.write("The steady state", f"The chain stays in {board.state(0)} for ever:", line)
            return
        writer.check_part(board.arrows, board.size)
        self._working = write_multiples(board)
        (self._step, self._result), pi = self._working.normalised()
        self._normalising = list(self._step.parts)
        board.steps.append(self._step)
        board.remember(board.pi, pi)
        board.equations.append(sympy.Eq(plus(board.pi).value, 1))

    def show(self, states: Iterable[int]) -> None:
        """Add the probabilities of these states to the step that normalises."""
        if self._working:
            self._shown |= set(states) - {self._working.base}
            sentence, *lines = self._result.parts
            if shown := [lines[i] for i in sorted(self._shown)]:
                self._step.parts = [*self._normalising, sentence, *shown]

    def weighted(self, weights: Mapping[int, Expr | int]) -> list[Math]:
        """Return a weighted sum of π, as it is first written and then filled in."""
        board, working = self.board, self._working
        terms = {i: weight for i, weight in weights.items() if weight != 0}
        stated = plus(times(weight, board.pi[i]) for i, weight in terms.items())
        if working and terms and board.chain.parameters:  # multiples of one keep the sum short
            bracket = plus(times(weight, working.multiple(i)) for i, weight in terms.items())
            return [stated, times(bracket, board.pi[working.base])]
        self.show(terms)
        return [stated, plus(times(w, board.value(board.pi[i])) for i, w in terms.items())]


def _closed_class(board: ChainWriter) -> list[int]:
    """Return the one closed class, after writing that any other states have probability 0."""
    members, *others = classes_of(board, closed=True)
    if others:
        board.chain.steady_state()  # which refuses, and says what to ask
    if transient := transient_states(board):
        board.write(
            "Where the chain ends up",
            *where_it_ends(board),
            *board.key(),
            "A transient state is left for good, so its long-run probability $\\pi_i$ is 0:",
            board.fix([board.pi[i] for i in transient], 0),
        )
        if len(members) > 1:
            board.add(f"That leaves {board.group(members)}, which is a chain in its own right.")
    return members


def steady_state(board: ChainWriter, method: str) -> Derivation:
    members = _closed_class(board)
    if len(members) == 1 < board.size:
        check_method(method)
        board.add(f"Only {board.states(members)} is left:", board.let(board.pi[members[0]], 1))
    else:
        worked = derive_finite(board.within(members), method)
        board.steps += worked.steps
        board.equations += worked.equations
        board.values |= worked.values
    opening = f"In the long run, the share of {'time' if board.continuous else 'steps'} is"
    sentence, *lines = sentences.by_state(board, opening, "in", board.pi)
    if lines and board.steps[-1].role == "result":  # move its lines here, to say them only once
        _, *lines = board.steps.pop().parts
        if zeros := [name for i, name in enumerate(board.pi) if i not in members]:
            lines.append(Line(*zeros, 0))
        if recap := [line for step in board.steps for line in step.recap]:
            lines += ["where", *recap]
    answer = Distribution(board.chain.space, list(map(board.value, board.pi)))
    unknowns = dict(zip(board.chain.states, (name.value for name in board.pi), strict=True))
    worked = board.answered(QUESTION, answer, sentence, *lines)
    return replace(worked, unknowns=unknowns, solution=dict(answer))


def _average(board: ChainWriter, name: Math, weights: Sequence[Expr], idea: str, how: str) -> None:
    """Write the working for `name`, which is the sum of each weight times its π."""
    board.write("The idea", f"{idea} So we first need the steady state.")
    members = _closed_class(board)
    if len(members) == board.size:
        board.steps[0].parts[:0] = illustrations.diagram(board)
        board.add(*board.key())
    inside = {k: weights[i] for k, i in enumerate(members) if weights[i] != 0}
    settled = SteadyStateWorking(board.within(members))
    board.write("Add up", how, board.let(name, *settled.weighted(inside)))


def mean(board: ChainWriter, rewards: Sequence[Expr], is_of_state: bool) -> Derivation:
    board.reserve(*rewards)
    name, noun = symbol(r"\text{mean}", "mean"), "state" if is_of_state else "value"
    given = joined(f"${written(r).latex}$ in {board.state(i)}" for i, r in enumerate(rewards))
    idea = "A long-run mean weights each state by the share of time that is spent in it."
    how = f"Multiply each {noun} by its probability, and add:"
    _average(board, name, rewards, idea, how if is_of_state else f"The values are {given}. {how}")
    value = board.value(name)
    sentence = sentences.one_value(f"In the long run the mean {noun} is", name, value)
    return board.answered(f"What is the mean {noun} in the long run?", value, *sentence)


def probability(board: ChainWriter, states: Collection[int]) -> Derivation:
    name = sentences.PROBABILITY
    where = f"in {board.state_or_group(states)}"
    if states:
        idea = f"The long-run probability of being {where} is the share of time spent there."
        adding = "The chain is in one state at a time, so the probabilities add:"
        how = adding if len(states) > 1 else "So"
        _average(board, name, [sympy.Integer(i in states) for i in range(board.size)], idea, how)
    else:
        where = "in such a state"
        board.write("The idea", "No state meets the condition, so:", board.let(name, 0))
    return sentences.what_is(board, f"long-run probability of being {where}", name)
