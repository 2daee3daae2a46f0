"""The ways to describe a chain, each reduced to its `Weights`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any, Union

import numpy as np

from ..errors import ModelError, as_whole_number, listed
from ..notation.formulas import read
from ..notation.values import WeightLike, fraction, is_formula, is_negative, to_sympy
from ..solve.matrices import assemble
from .checks import describe_entry
from .states import OfState, PerPair, PerState, State, States
from .weights import Arrows, Weights

if TYPE_CHECKING:
    from networkx import Graph
    from pandas import DataFrame
    from scipy.sparse import sparray, spmatrix
    from sympy import MatrixBase

Rows = Union[Iterable[Iterable[WeightLike]], "DataFrame", "sparray", "spmatrix", "MatrixBase"]
Rule = OfState[Iterable[tuple[State, WeightLike]] | PerState[WeightLike] | None]

MAX_MOVES, MAX_STATE_TEXT = 1_000_000, 2000  # for a rule: out of one state, and in its repr


def from_lists(
    states: States, sources: Sequence[int], targets: Sequence[int], values: Sequence[WeightLike]
) -> Weights:
    """Return the weights given as three parallel lists. Repeated arrows add up."""
    if all(issubclass(kind, float | int) for kind in set(map(type, values))):
        try:
            numbers = np.array(values, dtype=float)
            # Sums and large integers may not survive as floats, so small chains skip this.
            if len(values) > 2000 and numbers.min() >= 0:
                return Weights(states, assemble(len(states), sources, targets, numbers))
        except OverflowError:
            pass  # reported below, with its place
    arrows: Arrows = {}
    for i, j, value in zip(sources, targets, values, strict=True):
        weight = read(value, describe_entry(states, i, j))
        if (i, j) in arrows:
            both = [arrows[i, j], weight]
            if any(map(is_negative, both)):
                raise ModelError(f"{describe_entry(states, i, j)} has a negative part.")
            exact = to_sympy if any(map(is_formula, both)) else fraction
            weight = exact(both[0]) + exact(both[1])
        arrows[i, j] = weight
    return Weights(states, {ends: weight for ends, weight in arrows.items() if weight != 0})


def from_pairs(by_pair: PerPair[WeightLike], names: Iterable[State] | None) -> Weights:
    """Return the weights given as a dictionary by (from, to)."""
    if not isinstance(by_pair, Mapping):
        raise ModelError(
            "Give a dictionary such as {('up', 'down'): 2}, or use from_matrix for a matrix."
        )
    for key in by_pair:
        if not isinstance(key, tuple) or len(key) != 2:
            raise ModelError(f"The key {key!r} is not a pair. Write each key as (from, to).")
    if names is None:
        names = dict.fromkeys(state for pair in by_pair for state in pair)
    states = States.checked(names)
    sources, targets = ([states.index(pair[end]) for pair in by_pair] for end in (0, 1))
    return from_lists(states, sources, targets, list(by_pair.values()))


def from_rows(rows: Any, names: Iterable[State] | None) -> Weights:
    """Return the weights given as any of the `Rows`, which are told apart with none imported."""
    if hasattr(rows, "columns") and hasattr(rows, "index"):
        rows, names = from_frame(rows, names)
    is_sparse = hasattr(rows, "tocoo")
    if not is_sparse and not (isinstance(rows, np.ndarray) and rows.dtype.kind in "fiub"):
        rows = _square_lists(rows)
    elif rows.ndim != 2 or rows.shape[0] != rows.shape[1]:
        raise ModelError(f"The matrix has shape {rows.shape}. It needs one row and column a state.")
    n = rows.shape[0] if is_sparse else len(rows)
    states = States.checked(range(n) if names is None else names)
    if len(states) != n:
        raise ModelError(f"There are {len(states)} states for {n} rows. Name one a row.")
    if is_sparse:
        entries = rows.tocoo()
        return Weights(states, assemble(n, entries.row, entries.col, entries.data))
    if isinstance(rows, np.ndarray) or (n > 40 and np.array(rows).dtype.kind in "fi"):
        return Weights(states, np.array(rows, dtype=float, order="C"))
    sources, targets = np.indices((n, n)).reshape(2, -1).tolist()
    return from_lists(states, sources, targets, [value for row in rows for value in row])


def _square_lists(rows: Iterable[Iterable[WeightLike]]) -> list[list[WeightLike]]:
    try:
        rows = rows.tolist() if hasattr(rows, "tolist") else list(rows)
        if any(isinstance(row, str | Mapping) for row in rows) or not rows:
            raise TypeError
        lists = [list(row) for row in rows]
    except TypeError:
        raise ModelError("A matrix is a list of rows, such as [[0.9, 0.1], [0.5, 0.5]].") from None
    for i, row in enumerate(lists):
        if len(row) != len(lists):
            raise ModelError(
                f"Row {i} has {len(row)} entries, but there are {len(lists)} rows. "
                "The matrix must be square: write 0 where there is no arrow."
            )
    return lists


def from_frame(
    frame: DataFrame, names: Iterable[State] | None
) -> tuple[np.ndarray, Iterable[State]]:
    """Return a DataFrame's values, with its columns in the order of its rows, and its states."""
    index, columns = list(frame.index), list(frame.columns)
    unnamed = list(range(len(index)))  # as pandas labels rows that have no names
    if set(index) == set(columns) and len(set(index)) == len(index) == len(columns):
        order = list(names) if names is not None and set(names) == set(index) else index
        return frame.loc[order, order].to_numpy(), order if names is None else names
    if len(index) == len(columns) and unnamed not in (index, columns):
        raise ModelError(
            f"The rows are named {listed(index)} but the columns {listed(columns)}. "
            "Give both the same names, once each."
        )
    own = columns if index == unnamed else index
    return frame.to_numpy(), own if names is None else names


def from_graph(graph: Graph[State]) -> Weights:
    """Return the weights of a networkx graph. An undirected edge is an arrow each way."""
    if not hasattr(graph, "is_directed"):
        raise ModelError(f"Expected a networkx graph, but got a {type(graph).__name__}.")
    states = States(graph.nodes)
    edges: Iterable[tuple[State, State, Any]] = graph.to_directed(as_view=True).edges(data="weight")
    for i, j, weight in edges:
        if weight is None:
            raise ModelError(
                f"The edge from {i!r} to {j!r} has no attribute called 'weight'. Give every "
                "edge one, as with networkx.set_edge_attributes(graph, 1, 'weight')."
            )
    sources = [states.index(i) for i, _, _ in edges]
    targets = [states.index(j) for _, j, _ in edges]
    return from_lists(states, sources, targets, [weight for _, _, weight in edges])


def from_rule(start: State, moves: Rule, max_states: int) -> Weights:
    """Return the weights between all the states that a rule can reach."""
    max_states = as_whole_number(max_states, "max_states", 1)
    if not callable(moves):
        raise ModelError("moves must be a function that yields (next_state, weight) for a state.")
    position = States.checked([start]).positions
    found, move_counts, targets, values = [start], [], list[int](), []
    for state in found:  # which grows as new states are reached
        offered, before = moves(state) or (), len(targets)
        for move in islice(offered.items() if type(offered) is dict else offered, MAX_MOVES):
            try:
                target, weight = move
                j = position.get(target)
            except (TypeError, ValueError):
                raise ModelError(
                    f"From {state!r} the rule gave {move!r}. Yield (next_state, weight), "
                    "where a state is a number, a string or a tuple."
                ) from None
            if j is None:
                if weight == 0:
                    continue
                j = position[target] = len(found)
                found.append(target)
                is_sampled = j < 64 or j % 256 == 0  # measuring every state would be slow
                if j >= max_states or (is_sampled and _is_huge(target)):
                    raise ModelError(
                        f"The rule has made {j:,} states and is still going, from {state!r:.60}. "
                        "Give it a limit, such as a capacity. If it has one, raise max_states."
                    )
            targets.append(j)
            values.append(weight)
        move_counts.append(len(targets) - before)
        if move_counts[-1] >= MAX_MOVES:
            raise ModelError(f"The rule never stops yielding moves from {state!r}. Give it an end.")
    sources = np.repeat(np.arange(len(found)), move_counts).tolist()
    return from_lists(States(found), sources, targets, values)


def _is_huge(state: State) -> bool:
    """Return whether a state has grown so long that more like it would fill the memory."""
    try:
        return len(repr(state)) > MAX_STATE_TEXT
    except (ValueError, RecursionError):
        return True
