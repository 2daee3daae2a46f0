"""The steady state of any chain that has just one, and the long-run means that follow from it."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace

import sympy
from sympy import Expr

from sojourn.derivation.balance import Multiples, balance, definitions
from sojourn.derivation.board import symbol
from sojourn.derivation.derive import check_method, derive_finite
from sojourn.derivation.elimination import Equation
from sojourn.derivation.solution import Derivation
from sojourn.drawing.layout import line_order
from sojourn.errors import ModelError
from sojourn.models.distribution import Distribution
from sojourn.models.rewards import Rewards, earning_rates
from sojourn.notation.lines import Line, Math, as_math, plus, times
from sojourn.notation.text import as_text, joined
from sojourn.notation.values import to_sympy

from ...quantities.names import LITTLE
from .. import illustrations, sentences, writer
from ..algebra import over
from ..writer import ChainWriter
from .powers import MAX_MATRIX_ROWS, write_matrix
from .structure import classes_of, transient_states, where_it_ends

QUESTION = "What is the steady state?"


ON_A_LINE = (
    "The states lie on a line, so the only way past the gap between two neighbours is along the "
    "arrows that join them. The chain cannot cross twice in the same direction without crossing "
    "back, so in the long run the flows each way are equal:"
)


def _write_pi_p(board: ChainWriter) -> Multiples:
    """Write πP = π column by column, and solve for each probability as a multiple of one."""
    board.new_step(
        "The equation $\\pi P = \\pi$",
        board.say_once("Write $\\pi_i$ for the long-run probability of state $i$.")
        + "One step turns a row of probabilities $\\pi$ into $\\pi P$. In the steady state that "
        "changes nothing, so $\\pi P = \\pi$.",
    )
    if board.size <= MAX_MATRIX_ROWS:
        write_matrix(board)
    weights, columns = board.chain.exact_weights, []
    for j in range(board.size):
        columns.append(
            Equation([(sympy.S.One, j)], [(p, i) for (i, k), p in weights.items() if k == j])
        )
    spare = max(reversed(range(board.size)), key=lambda j: len(columns[j].right))
    multiples = Multiples(board, columns[:spare] + columns[spare + 1 :], 0)
    board.add(
        "Each column gives one equation: to be in a state after the step, the chain must be "
        "somewhere before it, and move there."
    )
    writer.write_equations(board, multiples)
    board.add(
        f"The equation for {board.state(spare)} follows from "
        f"{'these' if board.size > 2 else 'that'}"
        ", since each side of $\\pi P = \\pi$ has the same total. So we do not need it:",
        columns[spare].line(board.pi),
    )
    writer.write_solving(board, multiples)
    return multiples


def _write_flows(board: ChainWriter) -> Multiples:
    """Write the balance equations, and solve for each probability as a multiple of one."""
    order = line_order(board.size, tuple(board.arrows))
    if order:
        sides, how = [order[:k] for k in range(1, board.size)], ON_A_LINE
    else:
        # One equation is redundant: leave out the one with the most flows in.
        *states, spare = sorted(range(board.size), key=lambda i: len(balance(board, [i]).right))
        sides = [[i] for i in sorted(states)]
        how = (
            "The chain enters and leaves a state in turn, so in the long run the flow out equals "
            f"the flow in. Here is that for {board.states(states)}. The equation for "
            f"{board.state(spare)} follows from these, so we leave it out."
        )
    equations = [balance(board, side) for side in sides]
    multiples = Multiples(board, equations, order[0] if order else spare)
    board.new_step("Balance the flows", board.say_once(definitions(board)) + how)
    writer.write_equations(board, multiples)
    if order:
        onwards = "Each equation gives a probability in terms of the one before:"
        board.add(onwards if len(equations) > 1 else "So")
        for equation in equations:
            parts = multiples.solve_equation(equation)
            board.add(parts[-1] if parts else equation.line(board.pi))
    else:
        writer.write_solving(board, multiples)
    return multiples


class SteadyStateWorking:
    """Writes the working for π of an irreducible chain, as a means to something else.

    Only the probabilities that are then used get worked out.
    """

    def __init__(self, board: ChainWriter) -> None:
        self.board, self._multiples = board, None
        self._shown: set[int] = set()
        if board.size == 1:
            why = f"The chain stays in {board.state(0)} for ever:"
            board.new_step("The steady state", why, board.compute(board.pi[0], 1))
            return
        writer.check_balance_size(board.arrows, board.size)
        self._multiples = _write_flows(board) if board.continuous else _write_pi_p(board)
        (self._normalising_step, self.result_step), pi = self._multiples.normalised()
        self._normalising_parts = list(self._normalising_step.parts)
        board.steps.append(self._normalising_step)
        board.store(board.pi, pi)
        board.equations.append(sympy.Eq(plus(board.pi).value, 1))

    def show(self, states: Iterable[int]) -> None:
        """Add the probabilities of these states to the step that normalises."""
        if self._multiples:
            self._shown |= set(states) - {self._multiples.base}
            sentence, *lines = self.result_step.parts
            if shown := [lines[i] for i in sorted(self._shown)]:
                self._normalising_step.parts = [*self._normalising_parts, sentence, *shown]

    def weighted(self, weights: Mapping[int, Expr | int]) -> list[Math]:
        """Return Σ weight·π as two sides of a line: in symbols, and then filled in."""
        board, multiples = self.board, self._multiples
        terms = {i: weight for i, weight in weights.items() if weight != 0}
        stated = plus(times(weight, board.pi[i]) for i, weight in terms.items())
        if multiples and terms and board.chain.parameters:  # multiples of one keep the sum short
            bracket = plus(times(weight, multiples.multiple(i)) for i, weight in terms.items())
            return [stated, times(bracket, board.pi[multiples.base])]
        self.show(terms)
        return [stated, plus(times(w, board.value(board.pi[i])) for i, w in terms.items())]


def _write_closed_class(board: ChainWriter) -> list[int]:
    """Return the one closed class, after writing that any other states have probability 0."""
    members, *others = classes_of(board, closed=True)
    if others:
        board.chain.steady_state()  # which refuses, and says what to ask
    if transient := transient_states(board):
        board.new_step(
            "Where the chain ends up",
            *where_it_ends(board),
            *board.key(),
            "A transient state is left for good, so its long-run probability $\\pi_i$ is 0:",
            board.define_all([board.pi[i] for i in transient], 0),
        )
        if len(members) > 1:
            board.add(f"That leaves {board.group(members)}, which is a chain in its own right.")
    return members


def steady_state(board: ChainWriter, method: str | None) -> Derivation:
    """Return the solution by this method: by default cuts, or for a chain in steps πP = π."""
    members, is_by_columns = _write_closed_class(board), method is None and not board.continuous
    check_method(method := "cuts" if method is None else method)
    if len(members) == 1 and board.size > 1:
        board.add(f"Only {board.states(members)} is left:", board.compute(board.pi[members[0]], 1))
    elif is_by_columns and len(members) > 1:
        first = len(board.steps)
        working = SteadyStateWorking(board.for_class(members))
        board.steps.append(working.result_step)
        if len(members) == board.size:
            board.steps[first].parts[:0] = [*board.diagram(), *board.key()]
    else:
        worked = derive_finite(board.for_class(members), method)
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
    worked = board.finish(QUESTION, answer, sentence, *lines)
    return replace(worked, unknowns=unknowns, solution=dict(answer))


def _write_steady_state_for(
    board: ChainWriter, idea: str
) -> Callable[[Sequence[Expr]], list[Math]]:
    """Write an `idea`, and then π. Return what gives the sides of Σ weight·π, for any weights."""
    board.new_step("The idea", f"{idea} So we first need the steady state.")
    members = _write_closed_class(board)
    if len(members) == board.size:
        board.steps[0].parts[:0] = illustrations.diagram(board)
        board.add(*board.key())
    working = SteadyStateWorking(board.for_class(members))
    return lambda weights: working.weighted({k: weights[i] for k, i in enumerate(members)})


def mean(board: ChainWriter, rewards: Sequence[Expr], is_of_state: bool) -> Derivation:
    """Return the solution for the long-run mean of each state's reward."""
    board.reserve(*rewards)
    name, noun = symbol(r"\text{mean}", "mean"), "state" if is_of_state else "value"
    given = joined(f"${as_math(r).latex}$ in {board.state(i)}" for i, r in enumerate(rewards))
    idea = "A long-run mean weights each state by the share of time that is spent in it."
    how = f"Multiply each {noun} by its probability, and add:"
    if not is_of_state:
        how = f"The values are {given}. {how}"
    sides = _write_steady_state_for(board, idea)(rewards)
    board.new_step("Add up", how, board.compute(name, *sides))
    value = board.value(name)
    sentence = sentences.one_value(f"In the long run the mean {noun} is", name, value)
    return board.finish(f"What is the mean {noun} in the long run?", value, *sentence)


def probability(board: ChainWriter, states: Collection[int]) -> Derivation:
    name = sentences.PROBABILITY
    where = f"in {board.state_or_group(states)}"
    if states:
        idea = f"The long-run probability of being {where} is the share of time spent there."
        adding = "The chain is in one state at a time, so the probabilities add:"
        how = adding if len(states) > 1 else "So"
        weights = [sympy.Integer(1 if i in states else 0) for i in range(board.size)]
        sides = _write_steady_state_for(board, idea)(weights)
        board.new_step("Add up", how, board.compute(name, *sides))
    else:
        where = "in such a state"
        board.new_step("The idea", "No state meets the condition, so:", board.compute(name, 0))
    return sentences.finish_with(board, f"long-run probability of being {where}", name)


def mean_stay(board: ChainWriter, inside: Rewards, arrivals: Rewards) -> Derivation:
    """Return the solution for W, given who is `inside` in each state and enters by each arrow."""
    L, rate, W = (board.name_for(LITTLE[name]) for name in ("L", "lambda_eff", "W"))
    idea = f"{sentences.little('inside')} The first two are means in the long run."
    average = _write_steady_state_for(board, idea)
    counts = [to_sympy(inside.get((i,), 0)) for i in range(board.size)]
    given = joined(f"${as_math(n).latex}$ in {board.state(i)}" for i, n in enumerate(counts))
    how = f"The number inside is {given}. Multiply each by its probability, and add:"
    board.new_step("The mean number inside", how, board.compute(L, *average(counts)))
    arrows = (
        board.route(ends) + (f" ({as_text(n)} at once)" if n != 1 else "")
        for ends, n in sorted(arrivals.items())
    )
    entering = earning_rates(board.chain.weights, arrivals, exact=True).tolist()
    board.new_step(
        "The rate of getting in",
        f"Customers enter along {joined([*arrows] or ['no arrow'])}. Anyone who is turned away "
        "makes no arrow, and so "
        "is not counted. Multiply the rate of entering in each state by its probability, and add:",
        board.compute(rate, *average(entering)),
    )
    if board.value(rate) == 0:
        raise ModelError("In the long run nobody enters, so there is no stay to average.")
    board.new_step(
        "Little's law", "Divide the one by the other:", board.compute_by(W, over, L, rate)
    )
    board.slip("lambda for lambda_eff", {rate: max(entering, key=sympy.default_sort_key)})
    board.slip("little upside down", {W: over(rate, L)})
    board.slip("little upside down", {W: times(rate, L)})
    unit = sentences.time_unit(board.value(W))
    worked = sentences.finish_with(board, "mean time that a customer spends inside", W, unit=unit)
    return board.pose(worked, board.chain, "mean_stay", W)
