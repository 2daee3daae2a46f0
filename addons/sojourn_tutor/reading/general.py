"""A line that holds in general: for every state n, or at every time t."""

import re
from collections.abc import Iterator
from itertools import islice, product
from typing import NamedTuple

from ..quantities.names import FORECAST
from .clauses import Span
from .events import Event
from .meaning import Meaning
from .parser import ENDLESS
from .sides import Sides
from .sums import Parser
from .symbols import INDEX_LETTERS
from .tokens import tokens_of
from .vocabulary import Token, Vocabulary

MAX_VALUES, TRIAL_VALUES, MAX_INSTANCES = 25, 5, 96  # of one index, and of all together


class FreeIndex(NamedTuple):
    """A letter for which a line holds in general, such as the n of π(n)."""

    letter: str
    is_timed: bool
    meaning: Meaning | None = None  # of the first family that has it


def free_indexes(sides: Sides, vocabulary: Vocabulary, has_range: bool) -> list[FreeIndex]:
    """Return the letters of a general line that no Σ or integral binds, a time first."""
    found: dict[str, FreeIndex] = {}
    for side in [[token for token in sides.label if token.symbol], *sides.maths]:
        if all(token.kind != "sum" for token in side):
            for index in (index for token in side for index in _indexes_of(token, vocabulary)):
                if _is_free(index, vocabulary, has_range):
                    found.setdefault(index.letter, index)
    return sorted(found.values(), key=lambda index: not index.is_timed)[:3]


def _is_free(index: FreeIndex, vocabulary: Vocabulary, has_range: bool) -> bool:
    """Return whether a letter is an index, and not a state's name or a number of servers."""
    letter = index.letter
    if letter not in INDEX_LETTERS + vocabulary.task.time_letter or index.is_timed:
        return letter in INDEX_LETTERS + vocabulary.task.time_letter
    name = vocabulary.own.get(letter) or vocabulary.course_name(letter)
    count = vocabulary.count_value(name) if name else 0
    is_count = count and not (letter == "k" and (has_range or count == 1))
    return not is_count and vocabulary.resolver.states.position(letter) is None


def _indexes_of(token: Token, vocabulary: Vocabulary) -> Iterator[FreeIndex]:
    """Yield each letter that stands for a state or a time in a token."""
    task, symbol = vocabulary.task, token.symbol
    time = task.time_letter or "t"
    if token.event:
        yield from _indexes_of_event(token.event)
    elif token.kind == "free" and token.text == time and task.is_forecast:
        yield FreeIndex(time, is_timed=True)
    elif symbol and (meaning := vocabulary.notation.get(symbol.family)):
        is_forecast = meaning.quantity == FORECAST
        for place, letter in symbol.letters:
            yield FreeIndex(letter, is_forecast and place == meaning.time, meaning)
        if is_forecast and not meaning.time and (task.time_letter or symbol.primes):
            yield FreeIndex(time, is_timed=True)
    elif symbol:  # of a family that the student defines
        for _, letter in symbol.letters:
            if token.kind == "symbol" or symbol.text.endswith((letter, f"({letter})")):
                yield FreeIndex(letter, task.is_forecast)


def _indexes_of_event(event: Event) -> Iterator[FreeIndex]:
    for time, state in event.seen + event.given:
        yield from (FreeIndex(letter, is_timed=True) for letter in re.findall("[a-z]", time))
        if state in ("i", "j"):
            yield FreeIndex(state, is_timed=False)
    if event.bound and event.bound[1] == "n":
        yield FreeIndex("n", is_timed=False)


def instances(
    indexes: list[FreeIndex], span: Span | None, parser: Parser
) -> Iterator[tuple[float, ...]]:
    """Yield the values of the indexes at which the line is tried: just (), if it has none."""
    vocabulary, (lows, highs) = parser.vocabulary, span or Span([], [])

    def limit(text: str) -> int:
        return parser.integer(parser.read(tokens_of(text, vocabulary), {}))

    def values(index: FreeIndex) -> Iterator[float]:
        every = parser.task.times if index.is_timed else vocabulary.indices(index.meaning)
        low = max(map(limit, lows), default=-ENDLESS)
        high = min(map(limit, highs), default=ENDLESS)
        most = (
            TRIAL_VALUES if vocabulary.is_trial else max(MAX_VALUES, parser.task.numeric.size + 1)
        )
        return islice((value for value in every if low <= value <= high), most)

    return islice(product(*map(values, indexes)), MAX_INSTANCES)
