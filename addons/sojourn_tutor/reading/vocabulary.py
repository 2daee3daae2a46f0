"""The names in a line: the course's own, the student's, and the members of each family."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sojourn_lab.streams import Poisson

from ..quantities.names import STAY, WAIT, Name, Tail
from ..quantities.task import Task
from .events import TAIL, Event, count_at, event_at, tail_name
from .meaning import Meaning, Notation, Resolver
from .spellings import ANSWER_WORDS, firm_letters, pattern_of, patterns
from .symbols import STEM, Symbol, SymbolReader

# The course's names that mean something else in some other books.
OTHER_BOOKS = ("W", "Wq", "L", "Lq", "entering", "rho", "R", "ES")
_BY_THEN = re.compile(r"[FW](?P<in_line>_?\(?W?_?q\)?)?\([tx]\)")  # a distribution function
_LETTER = re.compile(STEM)
_KEYWORDS = {
    "function": re.compile("exp|sqrt|ln|log|factorial|det(?! ?[=≈])|e"),
    "sum": re.compile("(?i:sum|int|prod)(?=[_^( ]|pi)"),
    "differential": re.compile(r"d[stuxy]\b(?![(_]| ?=.)"),
    "number": re.compile("(?<![a-z])(?i:inf(?:inity|inite|ty)?|oo)"),
}


class Token(NamedTuple):
    """A piece of a line.

    A "name" has its `name`, and a "symbol" is one of a family. A "free" one looks like a name but
    has no meaning yet, and a "word" is prose. An "array" is a vector or a matrix of the student's
    own, an "entry" is a subscript after one, and "goals" is the word for an answer that is a list.
    """

    kind: str  # those, or event, number, function, sum, differential, sign or dots
    text: str
    name: Name = Name("")
    is_spaced: bool = False  # from the token before
    symbol: Symbol | None = None
    event: Event | None = None


class Formula(NamedTuple):
    """A family of the student's own, such as u_n = a_n − 0.6."""

    letter: str  # of its index
    tokens: Sequence[Token]


Patterns = list[tuple[re.Pattern[str], Name]]
Found = tuple[Token, int]  # and where in the text it ends


def unknown_name(word: str) -> str:
    return f"The name “{word[:30]}” is not known here"


def tail_family(variable: str) -> str:
    """Return the family of the tails of a variable, such as P(T > 2)."""
    return f"P({variable} >"


class Vocabulary:
    """What each spelling means in one task. A student's own names are added as they come.

    A trial of some `notation` shares what is fixed with the vocabulary that it is a `trial_of`.
    """

    def __init__(
        self, task: Task, notation: Notation, trial_of: "Vocabulary | None" = None
    ) -> None:
        self.task, self.notation, self.is_trial = task, notation, trial_of is not None
        self.resolver: Resolver = trial_of.resolver if trial_of else Resolver(task)
        self.symbols = SymbolReader(self.resolver.states, task)
        self.patterns: Patterns = trial_of.patterns if trial_of else patterns(task)
        firm = firm_letters(task)
        # These have other meanings in other books, so a student may take them over.
        self.redefinable = {n for _, n in self.patterns if n.letter not in firm and not n.at}
        self.own: dict[str, Name] = {}
        self.arrays: dict[str, np.ndarray] = {}  # own vectors and matrices, of terms
        self.formulas: dict[str, Formula] = {}  # own families
        self.counts: dict[Name, float] = {}  # own names for whole numbers
        self.spelt: dict[Name, Symbol] = {}  # how each name has been typed, if it is of a family
        self.used: dict[str, Symbol] = {}  # a member of each family that has been read
        self._own_patterns: Patterns = []

    def indices(self, meaning: Meaning | None) -> Sequence[int]:
        """Return the values that the index of a family with this meaning runs over."""
        places = self.resolver.places
        if meaning and meaning.numbers:
            return sorted(n for n in meaning.numbers if n >= 0)
        if self.resolver.is_numbered and places:
            return sorted(self.resolver.numbers)
        return range(len(places) or self.task.state_count)

    def define(self, word: str, name: Name) -> None:
        """Add a name of the student's own. It hides any other that is spelt so."""
        self.own[word] = name
        self._own_patterns.insert(0, (pattern_of(word), name))

    def count_value(self, name: Name) -> float:
        """Return the value of a name that may stand in a subscript, as K does in π(K), or 0."""
        if name in self.counts:
            return self.counts[name]
        return self.task.values.scalars.get(name.letter, 0) if name.letter in ("k", "K", "N") else 0

    def is_user_name(self, word: str) -> bool:
        """Return whether the user or the student has given something this name."""
        return word in self.own or word in self.task.rate_names or word in self.notation

    def is_matrix(self, word: str) -> bool:
        return word in self.notation and len(self.notation[word].axes) == 2

    def course_name(self, word: str) -> Name | None:
        """Return what this course means by a word, if anything."""
        return next((name for pattern, name in self.patterns if pattern.fullmatch(word)), None)

    def names_at(self, text: str, at: int, takes_any: bool) -> Iterator[Found]:
        """Yield everything that may begin at `at`. Of two that are as long, the earlier wins.

        With `takes_any`, a symbol needs no meaning.
        """
        yield from self._events_at(text, at)
        for word in self.arrays:
            if text.startswith(word, at):
                yield Token("array", word), at + len(word)
        yield from _matches(self._own_patterns, text, at)
        symbols = self.symbols.at(text, at)
        for symbol, end in symbols:
            if symbol.family in self.notation or symbol.family in self.formulas:
                kind = "free" if self._is_of_extra_state(symbol) else "symbol"
                yield Token(kind, symbol.text, symbol=symbol), end
        for token, end in _matches(self.patterns, text, at):
            if token.text in self.notation or (takes_any and token.name.letter in OTHER_BOOKS):
                token = Token("symbol", token.text, symbol=Symbol(token.text, text=token.text))
            yield token, end
        yield from self._words_at(text, at, takes_any)
        if takes_any:
            yield from ((Token("symbol", s.text, symbol=s), end) for s, end in symbols)
        elif match := _LETTER.match(text, at):
            yield Token("free", match[0]), match.end()

    def _events_at(self, text: str, at: int) -> Iterator[Found]:
        tail = TAIL.match(text, at) if self.task.formulary.tails else None
        if tail and (meaning := self.notation.get(family := tail_family(tail["variable"]))):
            self.used.setdefault(family, Symbol(tail["variable"]))
            yield Token("name", tail[0], tail_name(tail, meaning.quantity, self.task)), tail.end()
        if self.task.formulary.tails and (match := _BY_THEN.match(text, at)):
            is_stay = match[0][0] == "W" or "stay" in self.task.posed.kind
            kind = STAY if is_stay and not match["in_line"] else WAIT
            if (key := Tail(kind, is_over=False).key) in self.task.formulary.tails:
                yield Token("name", match[0], Name(key)), match.end()
        if isinstance(self.task.model, Poisson) and (found := count_at(text, at)):
            yield Token("event", text[at : found[1]], event=found[0]), found[1]
        if self.task.has_chain and (found := event_at(text, at, self.symbols.is_state)):
            yield Token("event", text[at : found[1]], event=found[0]), found[1]

    def _words_at(self, text: str, at: int, takes_any: bool) -> Iterator[Found]:
        """Yield "answer", a state's name for its own unknown, or the name of a function."""
        task, states = self.task, self.resolver.states
        if len(task.goals) > 1 and (match := ANSWER_WORDS.match(text, at)):
            yield Token("goals", match[0]), match.end()
        has_no_unknowns = task.posed.kind in ("time_spent", "jump_chain", "first_passage")
        is_by_state = task.states and not task.is_forecast and not has_no_unknowns
        match = states.unbracketed.match(text, at) if is_by_state else None
        i = states.position_of_full_name(match[1]) if match and len(match[1]) > 1 else None
        if match and i is not None and not self.resolver.is_numbered:
            yield Token("name", match[0], Name(task.asked_letter, (i,))), match.end()
        may_be_a_letter = takes_any and re.match(r"e(?!\^|xp)", text[at : at + 3])
        for kind, pattern in _KEYWORDS.items():
            if not may_be_a_letter and (match := pattern.match(text, at)):
                yield Token(kind, "inf" if kind == "number" else match[0]), match.end()

    def _is_of_extra_state(self, symbol: Symbol) -> bool:
        """Return whether it is of a state after the last, as a class made into one is."""
        meaning = self.notation.get(symbol.family)
        if not meaning or meaning.quantity not in ("h", "m") or not self.resolver.is_numbered:
            return False
        return [index.text for index in symbol.indexes] == [str(self.indices(meaning)[-1] + 1)]


def _matches(patterns: Patterns, text: str, at: int) -> Iterator[Found]:
    for pattern, name in patterns:
        if match := pattern.match(text, at):
            yield Token("name", match[0], name), match.end()
