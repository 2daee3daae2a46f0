"""The names in a line, as people type them: pi0, π₀, pi(dry), m_clear, 2μπ1, Wq."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sojourn.errors import listed
from sojourn_data.files.units import time_unit_name

from ..quantities.names import ANSWER, Name
from ..quantities.numeric_model import MEASURES
from ..quantities.task import RATE_LETTERS, Task
from ..quantities.terms import Unreadable
from .clauses import WORDS
from .spellings import (
    ANSWER_WORDS,
    StateNames,
    families,
    forecast_at,
    pattern_of,
    patterns,
    tail_at,
)


class Token(NamedTuple):
    """A piece of a line.

    A "family" is a letter whose state comes next, an "array" is a whole vector or matrix, "goals"
    is the word for an answer that is a list, and a "word" is unknown.
    """

    kind: str  # number, name, family, index, array, goals, function, sum, sign, dots or word
    text: str
    name: Name = Name("")
    is_spaced: bool = False  # from the token before


Found = tuple[list[Token], int]  # some tokens, and where in the text they end


class NoSuchState(Unreadable):
    """A name has a state that the chain lacks."""


_NUMBER = re.compile(r"(?:\d+\.(?!\.)\d*|\.\d+|\d+)(?:[eE][-+]?\d+(?![\d.]))?(?:\.\.\.(?!\s*\d))?")
_SIGN = re.compile(r"<=|>=|\*\*|[-+*/^()\[\]{},;!%=≈<>∝∨@_]")
_WORD = re.compile(
    r"(?:P|Pr|E)[(\[][^()\[\]]*[)\]]|[^\W\d](?:[\w'.-]*[^\W\d]|\w*)\w*(?:_\([^()]*\))?\.?"
)
_BRACKETED = re.compile(r"_?[(\[{]((?:[^()\[\]{}]|\([^()]*\))*)[)\]}]")
_INDEX = re.compile(r"_?(0|[1-9]\d*|[nijkKNcs](?:[-+]\d(?![\w.]))?)")
_EXPRESSION = re.compile(r"[-+ \d]*[nijkKNcs](?:[-+ \d]|(?<!\w)[nijkKNcs])*")  # such as n + 1
_PAIR = re.compile(r"_?(\w+(?:[,|]\w+)?)")
_KEYWORDS = {
    "array": re.compile(r"pi|P(?!r?\([A-Za-z]\w)|[QIhm]"),
    "function": re.compile("exp|sqrt|ln|log|factorial|e"),
    "sum": re.compile("(?i:sum)(?=[_^( ]|pi)"),
    "number": re.compile("(?i:inf(?:inity|inite|ty)?|oo)"),
    "index": re.compile("[nijk]"),
}
_RESERVED = ("pi", "Pi", "PI", "p", "P", "h", "m")  # unlike t12, these never make a new name
_SHORT_WORDS = WORDS["short"].split()


def unknown_name(word: str) -> str:
    return f"The name “{word[:30]}” is not known here"


def _firm_letters(task: Task) -> set[str]:
    """Return the letters that a student may not give another meaning."""
    firm = {*task.rate_names, *MEASURES, "answer", *(goal.letter for goal in task.goals)}
    firm |= {letter for letter, quantity in task.formulary.quantities.items() if quantity.is_firm}
    if not task.is_queue:
        return firm | {letter for letter in task.extra_symbols if "_" in letter}
    queue = task.numeric.queue
    if queue and not queue.population and "k" in task.values.scalars:
        firm.add("rho")
    return firm | {"lambda", "mu"}


class Vocabulary:
    """What each spelling means in one task. A student's own names are added as they come."""

    def __init__(self, task: Task) -> None:
        self.task, known = task, task.values.scalars
        self.own: dict[str, Name] = {}
        self.counts: dict[Name, float] = {}  # own names for whole numbers
        letters = list(dict.fromkeys([*task.rate_names, *task.extra_symbols, *known]))
        if ANSWER not in task.goals:  # the word then stands for whatever is asked
            letters = [letter for letter in letters if letter != ANSWER.letter]
        self._patterns = patterns(task, letters)
        if task.posed.kind == "mean" and math.isclose(known.get("L", math.nan), known["answer"]):
            self._patterns.insert(0, (pattern_of("L"), ANSWER))
        self._families, self._states = families(task, letters), StateNames(task)
        self._positions = {s: i for i, s in enumerate(task.states) if type(s) is int}
        self._is_numbered = len(self._positions) == len(task.states)
        # These have other meanings in other books, so a student may take them over.
        self.redefinable = set(map(Name, set(letters) - _firm_letters(task)))

    @property
    def indices(self) -> Sequence[int]:
        """Return the values that an index such as n runs over."""
        if self._is_numbered and self._positions:
            return sorted(self._positions)
        return range(self.task.state_count)

    def define(self, word: str, name: Name) -> None:
        """Add a name of the student's own. It hides any other that is spelt so."""
        self.own[word] = name
        self._patterns.insert(0, (pattern_of(word), name))

    def count_value(self, name: Name) -> float:
        """Return the value of a name that may stand in a subscript, as K does in π(K), or 0."""
        if name in self.counts:
            return self.counts[name]
        return self.task.values.scalars.get(name.letter, 0) if name.letter in ("k", "K", "N") else 0

    def is_user_name(self, word: str) -> bool:
        """Return whether the user or the student has given something this name."""
        return word in self.own or word in self.task.rate_names

    def name_at(self, letter: str, state: int, is_index: bool) -> Name:
        """Return the name for a numbered state. An index such as n may run over any states."""
        task, is_endless = self.task, self.task.numeric.is_endless
        position = self._positions.get(state, -1) if self._is_numbered and task.states else state
        first = 1 if letter == "down" else 0
        end = 10**6 if is_endless else task.numeric.state_count
        if letter == "up" and not is_endless:
            end -= 1
        if not first <= position < end or not (self._is_numbered or is_index):
            raise self._no_state(str(state))
        return Name(letter, (position,))

    def _no_state(self, text: str) -> NoSuchState:
        task = self.task
        states = f"are {listed(map(str, task.states), 12)}" if task.states else "count from 0"
        if not task.states and not task.numeric.is_endless:
            states = f"run from 0 to {task.numeric.state_count - 1}"
        return NoSuchState(f"There is no state {text[:30]}. The states {states}.")

    def tokens(self, text: str, use_rarer: bool = False) -> list[Token]:
        """Return the tokens. With `use_rarer`, a letter with two meanings takes the rarer."""
        tokens: list[Token] = []
        at = 0
        while at < len(text):
            is_spaced = text[at] == " "
            if is_spaced:
                at += 1
            if text.startswith("...", at):
                found, end = [Token("dots", "...")], at + 3
            elif match := _NUMBER.match(text, at) or _SIGN.match(text, at):
                kind = "number" if match.re is _NUMBER else "sign"
                found, end = [Token(kind, match[0].replace("**", "^"))], match.end()
            elif match := _WORD.match(text, at):
                unknown = [Token("word", match[0])], match.end()
                found, end = self._word(text, at, use_rarer) or unknown
            else:
                raise Unreadable(f"The sign {text[at]!r} has no meaning here.")
            tokens += [found[0]._replace(is_spaced=is_spaced), *found[1:]]
            at = end
        return tokens

    def _word(self, text: str, at: int, use_rarer: bool) -> Found | None:
        """Return one name, or several that were typed with no space between, or else None."""
        word = re.split(r"\W", text[at:], maxsplit=1)[0]
        is_prose = word in _SHORT_WORDS or (len(word) > 1 and time_unit_name(word))
        is_unit = re.match(r"a (?!pi|rho|lam)[a-z]{3,}\b", text[at:])  # 2 a minute
        for tokens, end in self._runs_of_names(text, at, use_rarer, depth=0):
            parts = [t for t in tokens if t.kind not in ("number", "sign")]
            is_own_word = len(tokens) == 1 and tokens[0].name.letter not in ("", "a", "k")
            if (is_prose or is_unit) and not is_own_word:  # a state may be called "up"
                continue
            is_plausible = any(len(t.text) > 1 or t.kind in ("family", "array") for t in parts)
            are_rates = all(self.is_user_name(t.text) for t in parts)
            if len(parts) == 1 or is_plausible or are_rates:
                return tokens, end
        if stray := re.match(r"(?i:pi)(?:_?[(\[]([^()\[\]]*)[)\]]|_(\w+))", text[at:]):
            if not self.task.has_chain:
                raise Unreadable("That π is not known here. In a network, add a station's name.")
            if "pi" not in self._families:
                raise Unreadable("This chain has no single steady state, so π has no value.")
            raise self._no_state(stray[1] or stray[2] or "with no name")
        return None

    def _runs_of_names(self, text: str, at: int, use_rarer: bool, depth: int) -> Iterator[Found]:
        """Yield each run of names that reaches the end of the word, the longest names first."""
        longest_first = sorted(self._names_at(text, at, use_rarer), key=lambda found: -found[1])
        for tokens, end in longest_first[:3]:
            rest, is_closed = text[end : end + 1], text[end - 1] in ")]}" or tokens[0].kind == "sum"
            if is_closed or not (rest.isalnum() or rest in ("_", "'")):
                yield tokens, end
            elif rest.isalpha() and depth < 4:
                for others, last in self._runs_of_names(text, end, use_rarer, depth + 1):
                    yield tokens + others, last

    def _names_at(self, text: str, at: int, use_rarer: bool) -> Iterator[Found]:
        """Yield everything that may begin at `at`. Of two that are as long, the earlier wins."""
        timed = forecast_at(text, at, self.task, self._states, as_product=use_rarer)
        for name, end in [*tail_at(text, at, self.task), *timed]:
            yield [Token("name", text[at:end], name)], end
        for pattern, name in self._patterns:
            if match := pattern.match(text, at):
                yield [Token("name", match[0], name)], match.end()
        if len(self.task.goals) > 1 and (match := ANSWER_WORDS.match(text, at)):
            yield [Token("goals", match[0])], match.end()
        for letter, meanings in self._families.items():
            if text.startswith(letter, at):
                meaning = meanings[-1] if use_rarer else meanings[0]
                yield from self._subscripted(text, at, letter, meaning)
        if self.task.states and text[at] in ("qQ" if self.task.numeric.continuous else "pP"):
            yield from self._entry(text, at)
        match = None if self._is_numbered else self._states.unbracketed.match(text, at)
        if match and (i := self._states.position_of_full_name(match[1])) is not None:
            yield [Token("name", match[0], Name(self.task.asked_letter, (i,)))], match.end()
        for kind, pattern in _KEYWORDS.items():
            if match := pattern.match(text, at):
                word = "inf" if kind == "number" else match[0]
                name = Name(self._families.get(word, [""])[0])
                if kind == "array" and use_rarer and name.letter in ("h", "m"):
                    # A list that leaves out the boundary, as the matrix method gives.
                    fixed = self.task.numeric.boundary(name.letter)
                    inside = (i for i in range(self.task.numeric.size) if i not in fixed)
                    name = name._replace(at=tuple(inside))
                if kind != "array" or (word in "PQI" and self.task.has_chain) or name.letter:
                    yield [Token(kind, word, name)], match.end()

    def _subscripted(self, text: str, at: int, letter: str, meaning: str) -> Iterator[Found]:
        """Yield a family's letter with its state: as one name, or with tokens still to parse."""
        after, family = at + len(letter), Token("family", letter, Name(meaning))
        bracket = _BRACKETED.match(text, after)
        if bracket and meaning in RATE_LETTERS and text[after] != "_":
            return  # μ(n + 1) is a product
        named, numbered = self._states.unbracketed.match(text, after), _INDEX.match(text, after)
        match = bracket or (numbered or named if self._is_numbered else named or numbered)
        if not match or text[at : match.end()].casefold() == "pi":
            return
        inside, i = re.sub(r"^[XN] ?= ?", "", match[1]), self._states.position(match[1])
        if i is not None and not (self._is_numbered and inside.isdigit()):
            yield [Token("name", text[at : match.end()], Name(meaning, (i,)))], match.end()
        elif inside.isdigit() and (
            i is not None or meaning != self.task.asked_letter or letter in _RESERVED
        ):
            yield [family, Token("number", inside)], match.end()
        elif _EXPRESSION.fullmatch(inside) and (
            self._is_numbered or (inside in "nijk" and text[after] in "_([{")
        ):
            yield [family, *self.tokens(f"({inside})")], match.end()

    def _entry(self, text: str, at: int) -> Iterator[Found]:
        """Yield an entry of the matrix, such as P12 or q(a, b)."""
        match = _BRACKETED.match(text, at + 1) or _PAIR.match(text, at + 1)
        if not match or self._states.position(match[1]) is not None:
            return
        if pair := self._states.pair(match[1]):
            yield [Token("name", text[at : match.end()], Name("entry", pair))], match.end()
