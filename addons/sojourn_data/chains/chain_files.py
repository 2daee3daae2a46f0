"""Reading a chain from a table or from typed arrows, and saving one."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, cast

import numpy as np

from sojourn.errors import ModelError, explain_write_errors, listed, warn
from sojourn.models import checks, inputs
from sojourn.models.chain import Chain
from sojourn.models.continuous import CTMC
from sojourn.models.discrete import DTMC
from sojourn.models.states import State, States
from sojourn.models.weights import Weights, row_totals
from sojourn.notation.formulas import read
from sojourn.notation.values import Weight, fraction, is_formula, is_negative
from sojourn.solve.matrices import Matrix

from ..files.grid import Grid, Source, read_source
from .cells import read_weights
from .chain_text import ChainText
from .layouts import parse_chain, parse_grid
from .rules import birth_death

if TYPE_CHECKING:
    from sojourn.models.birth_death import BirthDeath

FORMAT = 1
KINDS = ("probabilities", "rates", "counts")
_ROW_SUM_SLACK = 0.021  # as in 0.98 or 1.02, from probabilities that are given to two places
_SEVEN_DIGIT_ERROR = 5e-7  # relative, in a number that R prints
_MIN_PLACES = 3  # with fewer, a row that misses 0 may be a mistake, and not rounding
_SAVED_KINDS: dict[str, type[CTMC | DTMC]] = {"rates": CTMC, "probabilities": DTMC}


class RatesOrCounts(ModelError):
    """The weights could be either, and the reader will not guess."""


def read_chain(
    path: Source,
    kind: str | None = None,
    *,
    layout: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> CTMC | DTMC | BirthDeath:
    """Return the chain in a file or in pasted text.

    It may be a matrix, with or without labels, a list of from, to and weight, or what `save_chain`
    wrote. A matrix may be pasted from MATLAB, R, NumPy, Python, Mathematica, LaTeX or Markdown.
    An arrow may be a rule: `n -> n+1: 2 for n = 0..9`, or `for n >= 0` with no last state.
    Where the file is unclear, a message asks for the argument that settles it.

    Args:
        path: A CSV, text or xlsx file, an open file, several lines of text, or a DataFrame.
        kind: What the weights are: "probabilities", "rates" or "counts".
        layout: "matrix" or "list", for a small table of numbers that could be either.
        sheet: The sheet of a workbook. By default, the first that is used.
        encoding: The code page of a file that is not Unicode, such as "cp1250".
        decimal: "." or ",", if no other number settles what 1,234 is.

    >>> import io
    >>> read_chain(io.StringIO("up -> down: λ \\n down -> up: 2μ")).arrows
    {('up', 'down'): lambda, ('down', 'up'): 2*mu}
    """
    for name, value, options in (("kind", kind, KINDS), ("layout", layout, ("matrix", "list"))):
        if value not in (None, *options):
            raise ModelError(f"{name} is {value!r}. Choose from {listed(options)}.")
    content = read_source(path, sheet, encoding)
    if isinstance(content, Grid):
        parsed = parse_grid(content, layout)
    elif is_saved_chain(content):
        return _from_json(content)
    else:
        parsed = parse_chain(re.sub(r"\r\n?", "\n", content), layout)
    return chain_of(parsed, kind, decimal)[0]


def is_saved_chain(text: str) -> bool:
    """Return whether a text is JSON, but no dictionary of arrows."""
    return bool(re.match(r'\s*\{\s*"(?![^"]*"\s*:\s*\{)', text))


def chain_of(
    parsed: ChainText, kind: str | None, decimal: str | None = None
) -> tuple[CTMC | DTMC | BirthDeath, str]:
    """Return the chain that was parsed, and what its rates are per, or "" if they do not say."""
    are_integers = all(re.fullmatch(r"0|-?[1-9][0-9]{0,15}", name) for name in parsed.names)
    names = [int(name) for name in parsed.names] if are_integers else parsed.names
    states = States.checked(names)
    values, unit = read_weights(parsed, decimal)
    if parsed.endless:
        if kind not in (None, "rates"):
            raise ModelError(f"With no last state, the weights must be rates, and not {kind}.")
        if not (kind or unit or any(map(is_formula, values))) and max(values) <= 1:
            warn("With no last state, the weights were read as rates, and not as probabilities.")
        return birth_death(parsed, values), unit
    sources, targets = [e.source for e in parsed.entries], [e.target for e in parsed.entries]
    weights = inputs.from_lists(states, sources, targets, values)
    if kind is None and unit and not weights.loops():
        kind = "rates"
    return _build_chain(weights, kind or parsed.kind or _guess_kind(weights, parsed), parsed), unit


def _build_chain(weights: Weights, kind: str, parsed: ChainText) -> CTMC | DTMC:
    """Return the chain whose weights are of one of KINDS. Percentages become probabilities."""
    if kind == "rates":
        if _is_rounded_generator(weights, parsed):
            warn("The rows sum to 0 only as rounded, so the diagonal was worked out afresh.")
            weights = weights.without_loops()
        return CTMC.from_weights(checks.generator(weights) if weights.loops() else weights)
    if kind == "counts":
        if weights.symbols:
            raise ModelError("Counts must be numbers, but this table holds names.")
        return DTMC.from_weights(checks.counts(weights))
    return DTMC.from_weights(_from_percent(weights) if _is_in_percent(weights) else weights)


def _is_rounded_generator(Q: Weights, parsed: ChainText) -> bool:
    """Return whether the rows miss 0 only because each entry was printed to a few places."""
    if Q.symbols or not Q.loops():
        return False
    row_error, exit_rate = np.abs(Q.floats.sum(axis=1)), np.abs(Q.floats.diagonal())
    if (row_error <= checks.EXACT_ENOUGH * exit_rate).all():
        return False
    decimals = (re.search(r"[.,](\d+)", text) for text in {entry.text for entry in parsed.entries})
    places = max((len(found[1]) for found in decimals if found), default=0)
    slack = np.maximum(0.5 * 10.0**-places, _SEVEN_DIGIT_ERROR * exit_rate) * len(Q.states)
    slack = np.minimum(slack, checks.ROUNDED * exit_rate)
    return places >= _MIN_PLACES and bool((row_error <= slack).all())


def _is_in_percent(weights: Weights) -> bool:
    """Return whether every row sums to 100, allowing for rounding to whole percentages."""
    return not weights.symbols and bool((np.abs(weights.floats.sum(axis=1) - 100) <= 2).all())


def _from_percent(weights: Weights) -> Weights:
    entries = weights.entries
    if isinstance(entries, dict):
        return Weights(weights.states, {ends: fraction(w) / 100 for ends, w in entries.items()})
    return Weights(weights.states, cast(Matrix, entries / 100))


def _guess_symbolic_kind(weights: Weights) -> str:
    if loops := weights.loops():
        is_generator = any(is_negative(weights.given[i, i]) for i in loops)
        return "rates" if is_generator else "probabilities"
    totals = row_totals(weights.given, len(weights.states))
    return "probabilities" if all(total == 1 for total in totals) else "rates"


def _guess_kind(weights: Weights, parsed: ChainText) -> str:
    """Return "rates" or "probabilities", or refuse weights that could as well be counts."""
    if weights.symbols:
        return _guess_symbolic_kind(weights)
    numbers = weights.floats
    if numbers.min() < 0:
        return "rates"
    has_loops = numbers.diagonal().any()
    rows_sum_to_1 = (np.abs(numbers.sum(axis=1) - 1) <= _ROW_SUM_SLACK).all()
    if rows_sum_to_1 and not has_loops and not parsed.is_matrix:
        warn(
            "The weights out of each state sum to 1, so they were read as probabilities. "
            "For rates, pass kind='rates'."
        )
    columns_sum_to_1 = (np.abs(numbers.sum(axis=0) - 1) <= _ROW_SUM_SLACK).all()
    # If only the columns sum to 1, DTMC then refuses the matrix as transposed.
    if rows_sum_to_1 or (columns_sum_to_1 and parsed.is_matrix):
        return "probabilities"
    if has_loops and (columns_sum_to_1 or numbers.max() <= 1 or _is_in_percent(weights)):
        return "probabilities"
    if has_loops and np.allclose(numbers.sum(axis=0), 100, atol=0.2):  # strict: they may be counts
        raise checks.transposed_error(100)
    layout_hint = ""
    if parsed.is_matrix and len(weights.states) in (2, 3):
        layout_hint = " If its lines are arrows and not rows of a matrix, pass layout='list' too."
    raise RatesOrCounts(
        "The rows sum to neither 1 nor 0, so these could be rates or counts. Pass kind='rates' or "
        f"kind='counts'.{layout_hint}"
    )


def save_chain(chain: Chain, path: str | Path, overwrite: bool = False) -> None:
    """Write a chain as JSON that `read_chain` reads back exactly.

    Args:
        chain: A finite chain, whose states are numbers, strings or tuples.
        path: The file to write.
        overwrite: Whether to replace a file that exists already.
    """
    if not isinstance(chain, Chain):
        raise ModelError("Only a finite chain can be saved. For a queue, save queue.chain().")

    def as_triples(arrows: Mapping[tuple[int, int], Weight]) -> list[list[float | str]]:
        return [[i, j, w if isinstance(w, int | float) else str(w)] for (i, j), w in arrows.items()]

    saved = {
        "sojourn_chain": FORMAT,
        "kind": "rates" if chain.continuous else "probabilities",
        "states": chain.states,
        "arrows": as_triples(chain.weights.given),
        "formulas": as_triples(chain.formulas),  # those that `at` replaced by numbers
    }
    try:
        text = json.dumps(saved, default=np.generic.item)
        reads_back = _from_json(text) == chain
    except (TypeError, ModelError):
        reads_back = False
    if not reads_back:
        raise ModelError(
            "This chain would not read back exactly, so it was not saved. Use numbers, strings "
            "or tuples as states, and only plain names and + - * / ^ in rates."
        )
    with (
        explain_write_errors(path),
        Path(path).open("w" if overwrite else "x", encoding="utf-8") as file,
    ):
        file.write(text + "\n")


def _from_json(text: str) -> CTMC | DTMC:
    def hashable(state: object) -> State:
        return tuple(map(hashable, state)) if isinstance(state, list) else state

    try:
        saved = json.loads(text)
        if saved["sojourn_chain"] > FORMAT:
            raise ModelError("This chain was saved by a later Sojourn. Upgrade to read it.")
        states = [hashable(state) for state in saved["states"]]
        state_at = dict(enumerate(states))
        arrows = {(state_at[i], state_at[j]): weight for i, j, weight in saved["arrows"]}
        formulas = {(i, j): read(w, "A formula") for i, j, w in saved["formulas"]}
        chain = _SAVED_KINDS[saved["kind"]](arrows, states)
    except ModelError:
        raise
    except (ValueError, LookupError, TypeError, RecursionError):
        raise ModelError(
            "This is not a chain written by save_chain, or it has been damaged."
        ) from None
    return chain.with_formulas(formulas)
