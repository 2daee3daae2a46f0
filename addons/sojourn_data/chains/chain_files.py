"""Reading a chain from a table or from typed arrows, and saving one."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import cast

import numpy as np

from sojourn.errors import ModelError, listed, warn, writing
from sojourn.models import checks, inputs
from sojourn.models.chain import Chain
from sojourn.models.continuous import CTMC
from sojourn.models.discrete import DTMC
from sojourn.models.states import State, States
from sojourn.models.weights import Weights, row_totals
from sojourn.notation.formulas import read
from sojourn.notation.values import Weight, fraction, is_negative
from sojourn.solve.matrices import Matrix

from ..files import grid
from ..files.grid import without_collecting
from .cells import weights_in
from .layouts import shape_of, shape_of_text
from .shapes import Shape

FORMAT = 1
KINDS = ("probabilities", "rates", "counts")
_SAVED_KINDS: dict[str, type[CTMC | DTMC]] = {"rates": CTMC, "probabilities": DTMC}


class RatesOrCounts(ModelError):
    """The weights could be either, and the reader will not guess."""


@without_collecting
def read_chain(
    path: grid.Source,
    kind: str | None = None,
    *,
    layout: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> CTMC | DTMC:
    """A chain from CSV, TSV, plain text or xlsx, or from a file written by `save_chain`.

    The file holds a matrix, with or without labels, or a list of from, to and weight. A matrix
    may be pasted from MATLAB, R, NumPy, Python, Mathematica, LaTeX or Markdown. Where the file
    is unclear, a message asks for `kind` ("probabilities", "rates" or "counts"), `layout`
    ("matrix" or "list") or `decimal` ("." or ",").

    >>> import io
    >>> read_chain(io.StringIO("up -> down: λ \\n down -> up: 2μ")).arrows
    {('up', 'down'): lambda, ('down', 'up'): 2*mu}
    """
    for name, value, options in (("kind", kind, KINDS), ("layout", layout, ("matrix", "list"))):
        if value not in (None, *options):
            raise ModelError(f"{name} is {value!r}. Choose from {listed(options)}.")
    content = grid.content_of(path)
    if content[:4] == b"PK\3\4":
        shape = shape_of(grid.grid_of(content, sheet=sheet), layout)
    else:
        text = grid.decoded(content, encoding)
        if re.match(r'\s*\{\s*"', text) and not re.match(r'\s*\{\s*"[^"]*"\s*:\s*\{', text):
            return _loaded(text)
        shape = shape_of_text(re.sub(r"\r\n?", "\n", text), layout)
    whole = all(re.fullmatch(r"0|-?[1-9][0-9]{0,15}", name) for name in shape.names)
    names = [int(name) for name in shape.names] if whole else shape.names
    states, (values, has_units) = States.checked(names), weights_in(shape, decimal)
    sources, targets = [e.source for e in shape.entries], [e.target for e in shape.entries]
    weights = inputs.collected(states, sources, targets, values)
    kind = kind or ("rates" if has_units and not weights.loops() else shape.kind)
    return _chain(weights, kind, shape)


def _chain(weights: Weights, kind: str | None, shape: Shape) -> CTMC | DTMC:
    in_percent = not weights.symbols and bool((np.abs(weights.floats.sum(axis=1) - 100) <= 2).all())
    if kind is None:
        kind = (
            _guessed_in_symbols(weights)
            if weights.symbols
            else _guessed(weights.floats, in_percent, shape.is_matrix)
        )
    if kind == "rates":
        if _is_rounded_generator(weights, shape):
            warn("The rows sum to 0 only as rounded, so the diagonal was worked out afresh.")
            weights = weights.without_loops()
        return CTMC.from_weights(checks.generator(weights) if weights.loops() else weights)
    if kind == "counts":
        if weights.symbols:
            raise ModelError("Counts must be numbers, but this table holds names.")
        return DTMC.from_weights(checks.counts(weights))
    return DTMC.from_weights(_hundredths(weights) if in_percent else weights)


def _is_rounded_generator(Q: Weights, shape: Shape) -> bool:
    """Programs print a few decimal places of each entry, and the rows then miss 0 by a little."""
    if Q.symbols or not Q.loops():
        return False
    off, size = np.abs(Q.floats.sum(axis=1)), np.abs(Q.floats.diagonal())
    if (off <= checks.EXACT_ENOUGH * size).all():
        return False
    decimals = (re.search(r"[.,](\d+)", text) for text in {entry.text for entry in shape.entries})
    places = max((len(found[1]) for found in decimals if found), default=0)
    slack = np.maximum(0.5 * 10.0**-places, 5e-7 * size) * len(Q.states)
    return places >= 3 and bool((off <= np.minimum(slack, checks.ROUNDED * size)).all())


def _hundredths(weights: Weights) -> Weights:
    entries = weights.entries
    if isinstance(entries, dict):
        return Weights(weights.states, {ends: fraction(w) / 100 for ends, w in entries.items()})
    return Weights(weights.states, cast(Matrix, entries / 100))


def _guessed_in_symbols(weights: Weights) -> str:
    if loops := weights.loops():
        is_generator = any(is_negative(weights.given[i, i]) for i in loops)
        return "rates" if is_generator else "probabilities"
    totals = row_totals(weights.given, len(weights.states))
    return "probabilities" if all(total == 1 for total in totals) else "rates"


def _guessed(numbers: Matrix, in_percent: bool, is_matrix: bool) -> str:
    sums, diagonal = numbers.sum(axis=1), numbers.diagonal()
    if numbers.min() < 0:
        return "rates"
    rows_of_one = (np.abs(sums - 1) <= 0.021).mean()
    if rows_of_one == 1 and not diagonal.any() and not is_matrix:
        warn(
            "The weights out of each state sum to 1, so they were read as probabilities. "
            "For rates, pass kind='rates'."
        )
    columns_of_one = (np.abs(numbers.sum(axis=0) - 1) <= 0.021).all()
    if (
        rows_of_one == 1
        or (columns_of_one and (is_matrix or diagonal.any()))
        or (diagonal.any() and (in_percent or numbers.max() <= 1))
    ):
        return "probabilities"
    if diagonal.any() and np.allclose(numbers.sum(axis=0), 100, atol=0.2):
        raise checks.transposed(100)
    either = ""
    if is_matrix and len(sums) in (2, 3):
        either = " If its lines are arrows and not rows of a matrix, pass layout='list' too."
    raise RatesOrCounts(
        "The rows sum to neither 1 nor 0, so these could be rates or counts. Pass kind='rates' or "
        f"kind='counts'.{either}"
    )


def save_chain(chain: Chain, path: str | Path, overwrite: bool = False) -> None:
    """Write a chain as JSON that `read_chain` reads back exactly."""
    if not isinstance(chain, Chain):
        raise ModelError("Only a finite chain can be saved. For a queue, save queue.chain().")

    def listing(arrows: Mapping[tuple[int, int], Weight]) -> list[list[float | str]]:
        return [[i, j, w if isinstance(w, int | float) else str(w)] for (i, j), w in arrows.items()]

    saved = {
        "sojourn_chain": FORMAT,
        "kind": "rates" if chain.continuous else "probabilities",
        "states": chain.states,
        "arrows": listing(chain.weights.given),
        "formulas": listing(chain.formulas),
    }
    try:
        text = json.dumps(saved, default=np.generic.item)
        faithful = _loaded(text) == chain
    except (TypeError, ModelError):
        faithful = False
    if not faithful:
        raise ModelError(
            "This chain would not read back exactly, so it was not saved. Use numbers, strings "
            "or tuples as states, and only plain names and + - * / ^ in rates."
        )
    with writing(path), Path(path).open("w" if overwrite else "x", encoding="utf-8") as file:
        file.write(text + "\n")


def _loaded(text: str) -> CTMC | DTMC:
    def hashable(state: object) -> State:
        return tuple(map(hashable, state)) if isinstance(state, list) else state

    try:
        saved = json.loads(text)
        if saved["sojourn_chain"] > FORMAT:
            raise ModelError("This chain was saved by a later Sojourn. Upgrade to read it.")
        states = [hashable(state) for state in saved["states"]]
        place = dict(enumerate(states))
        arrows = {(place[i], place[j]): weight for i, j, weight in saved["arrows"]}
        formulas = {(i, j): read(w, "A formula") for i, j, w in saved["formulas"]}
        chain = _SAVED_KINDS[saved["kind"]](arrows, states)
    except ModelError:
        raise
    except (ValueError, LookupError, TypeError, RecursionError):
        raise ModelError(
            "This is not a chain written by save_chain, or it has been damaged."
        ) from None
    return chain.with_formulas(formulas)
