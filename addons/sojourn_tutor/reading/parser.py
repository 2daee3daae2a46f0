"""From the tokens of one side to its terms, and to LaTeX that shows how it was read.

A rate's parser will not do: a line of working has lists, sums and subscripts to expand.
"""

import math
import random
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import reduce
from typing import NamedTuple

import numpy as np

from sojourn.notation.values import LETTERS

from ..quantities.effort import meter
from ..quantities.names import ANSWER, COMMON, Name
from ..quantities.terms import Fuzzy, Term, Unreadable, evaluate, exact, named
from . import matrices
from .events import chance_of
from .meaning import Meaning
from .symbols import Symbol
from .tokens import tokens_of
from .typeset import as_latex, symbol_latex
from .vocabulary import Token, Vocabulary, unknown_name

MAX_ATOMS, MAX_DEPTH = 4000, 20
ENDLESS = 10**9  # infinity, as the limit of a sum
CLOSING = {"(": ")", "[": "]", "{": "}"}
_END = Token("end", "")
FREE = "free "  # and then the spelling of a name that has no meaning yet


class Parsed(NamedTuple):
    """Some mathematics as terms, and as LaTeX."""

    terms: np.ndarray  # of Term: with no dimensions, or a vector, or a matrix
    latex: str
    inner: str = ""  # the LaTeX without its outer brackets

    @property
    def term(self) -> Term:
        if self.terms.ndim:
            raise Unreadable("A list stands where one number is needed.")
        return self.terms.item()


Pieces = list[tuple[Sequence[Token], Parsed]]  # the terms of a sum, each with its own tokens


def as_parsed(terms: object, latex: str, inner: str = "") -> Parsed:
    return Parsed(np.array(terms, dtype=object), latex, inner or latex)


def _added(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Return a sum. Beside a matrix, a number stands for that multiple of the identity."""
    small, large = sorted((one, other), key=np.ndim)
    if small.ndim == 0 and large.ndim == 2:
        small = np.where(np.eye(*large.shape), small, np.array(exact(0)))
        one, other = (small, large) if other is large else (large, small)
    return np.asarray(one + other)


class ArithmeticParser(ABC):
    """A recursive-descent parser for arithmetic, lists and matrices. `sums.Parser` completes it.

    `grouping` settles λ/2μ: "" puts the constants that touch it below the line, "loose" puts
    none there and "tight" all.
    """

    def __init__(self, vocabulary: Vocabulary, grouping: str = "") -> None:
        self.vocabulary, self.task, self.grouping = vocabulary, vocabulary.task, grouping
        self.choice = ""  # a sentence on how a form such as λ/2μ was read
        self.has_guessed_end = False  # of a sum with dots
        self.is_by_matrix = False  # whether a forecast or a mean time is found by a matrix
        self.free_shape: tuple[int, ...] = ()  # of each name that has no meaning yet
        self._atoms = self._depth = self._cursor = 0
        self._tokens: Sequence[Token] = ()
        self._index_values: Mapping[str, float] = {}

    def read(self, tokens: Sequence[Token], index_values: Mapping[str, float]) -> Parsed:
        """Return one side. `index_values` gives the index of a general line its value."""
        outer = self._tokens, self._cursor, self._index_values
        self._tokens, self._cursor, self._index_values = tokens, 0, index_values
        try:
            side = self._sum()
            if self._next is not _END:
                raise self._unexpected()
            return side
        except ValueError:  # NumPy's, for lists that do not fit
            raise Unreadable("Those lists or matrices differ in length.") from None
        finally:
            self._tokens, self._cursor, self._index_values = outer

    @property
    def _next(self) -> Token:
        return self._tokens[self._cursor] if self._cursor < len(self._tokens) else _END

    def _take(self, *signs: str) -> str:
        """Return the next token's text and move past it, if it is one of these signs."""
        if self._next.kind == "sign" and self._next.text in signs:
            self._cursor += 1
            return self._tokens[self._cursor - 1].text
        return ""

    def _unexpected(self) -> Unreadable:
        kind, text = self._next.kind, self._next.text
        if kind == "word" and not text[0].isalnum():
            return Unreadable(f"The sign {text!r} has no meaning here.")
        if kind == "word":
            return Unreadable(f"{unknown_name(text)}.")
        if kind == "number":
            return Unreadable(f"A sign is missing before {text[:30]}.")
        return Unreadable("A bracket, a number or a name is missing.")

    def _sum(self) -> Parsed:
        pieces: Pieces = []
        sign, latex = self._take("+", "-"), ""
        while sign or not pieces:
            if self._next.kind == "dots" and pieces and sign == "+":
                return self._sum_with_dots(pieces, latex)
            start, piece = self._cursor, self._product()
            signed = as_parsed(-piece.terms, "") if sign == "-" else piece
            pieces.append((self._tokens[start : self._cursor], signed))
            sign, latex = self._take("+", "-"), f"{latex} {sign} {piece.latex}"
        inner = piece.inner if latex.strip() == piece.latex else ""
        terms = reduce(_added, (piece.terms for _, piece in pieces))
        return as_parsed(terms, latex.strip(), inner)

    def _starts_a_factor(self) -> bool:
        token, last = self._next, self._tokens[self._cursor - 1]
        if token.kind == "number" and self._tokens[self._cursor + 1 :][:1] == [Token("sign", "^")]:
            return last.kind != "number"  # as in B 2^k
        if token.kind == "number":
            return last.text in ")]}" or (
                token.text == "1" and last.kind == "symbol" and not token.is_spaced
            )
        return (
            token.kind not in ("sign", "end", "dots", "differential", "entry")
            or token.text in CLOSING
        )

    def _product(self) -> Parsed:
        """Return a run of factors, joined by *, / or nothing. Two lists multiply as matrices."""
        first = self._power()
        # The LaTeX so far is `done` and then `top`, which a divisor would go under.
        terms, done, top, last = first.terms, "", first, first
        while True:
            sign = self._take("*", "/", "@")
            if not sign and not self._starts_a_factor():
                return as_parsed(terms, done + top.latex, "" if done else top.inner)
            start, was_list, factor = self._cursor, last.terms.ndim, self._power()
            if sign == "/":
                is_fraction = not was_list and not factor.terms.ndim
                is_fraction = is_fraction and last.term.kind == factor.term.kind == "number"
                self._note_choice(start, is_fraction)
                while self._starts_a_factor() and self._belongs_below(is_fraction):
                    more = self._power()
                    factor = as_parsed(factor.terms * more.terms, factor.latex + more.latex)
                terms = np.asarray(terms / factor.terms)
                stacked = rf"\frac{{{top.inner}}}{{{factor.inner}}}"
                top = as_parsed(terms, f"{top.latex}/{factor.latex}" if terms.ndim else stacked)
            else:
                if terms.ndim == 2 and factor.latex == "1":  # a column of ones
                    factor = as_parsed([exact(1)] * len(terms.T), factor.latex)
                are_lists = terms.ndim and factor.terms.ndim
                self.is_by_matrix |= self.task.is_forecast and terms.ndim + factor.terms.ndim > 2
                terms = np.asarray(terms @ factor.terms if are_lists else terms * factor.terms)
                needs_dot = sign and re.match(r"[\d.-]|\\text", factor.latex)
                done, top = done + top.latex + (r" \cdot " if needs_dot else r"\,"), factor
            last = factor
            self._spend(terms.size**1.5 if terms.ndim else 0)

    @property
    def _may_be_below(self) -> bool:
        """Return whether the next is a constant or a bracket, which a divisor may take in."""
        token = self._next
        is_letter = token.kind == "symbol" and token.text in ("rho", "R")
        return (
            token.text == "(" or is_letter or (token.kind in ("name", "free") and not token.name.at)
        )

    def _belongs_below(self, is_fraction: bool) -> bool:
        """Return whether the next factor joins the divisor. `is_fraction` is as in 2/3."""
        if self.grouping:
            return self.grouping == "tight" and self._may_be_below
        token = self._next
        return self._may_be_below and not (token.text == "(" or token.is_spaced or is_fraction)

    def _note_choice(self, start: int, is_fraction: bool) -> None:
        """Record how the factor after a divisor is read. The divisor began at `start`."""
        if self._may_be_below and not (is_fraction and self._next.is_spaced):
            divisor = "".join(token.text for token in self._tokens[start : self._cursor])
            after = "the bracket" if self._next.text == "(" else self._next.text
            below, above = "below the line", "above it"
            if not self._belongs_below(is_fraction):
                below, above = "above the line", "below it"
            self.choice = f"After “/{divisor[:30]}”, {after} was read as {below}, and not {above}."

    def _power(self) -> Parsed:
        """Return an atom, with any minus before it and any !, % or ^ after it."""
        self._depth += 1
        try:
            if self._depth > MAX_DEPTH:
                raise Unreadable("That is nested too deeply to read.")
            if self._take("-"):
                inside = self._power()
                return as_parsed(-inside.terms, f"-{inside.latex}")
            base = self._atom()
            if self._take("!"):
                base = as_parsed(Term("!", (base.term,)), f"{base.latex}!")
            if self._take("%"):
                base = as_parsed(base.terms / exact(100), rf"{base.latex}\%")
            if base.terms.ndim and self._take_transpose():
                base = as_parsed(base.terms.T, f"{{{base.latex}}}^T")
            if not self._take("^"):
                return self._entry_of(base)
            exponent = self._power()
            if base.terms.ndim:
                terms = matrices.power(base.terms, self.integer(exponent), self.task)
            elif exponent.terms.ndim and base.latex == "e":
                terms = matrices.exponential(exponent.terms, self.task)
            else:
                terms = np.array(base.term**exponent.term)
            self.is_by_matrix |= bool(terms.ndim)
            self._spend(terms.size**1.5 if terms.ndim else 0)
            return self._entry_of(as_parsed(terms, f"{{{base.latex}}}^{{{exponent.inner}}}"))
        finally:
            self._depth -= 1

    def _entry_of(self, whole: Parsed) -> Parsed:
        """Return one entry of a vector or a matrix if a subscript comes next, or else all of it."""
        if self._next.kind != "entry" or not whole.terms.ndim or not self._next.symbol:
            return whole
        (index,), self._cursor = self._next.symbol.indexes, self._cursor + 1
        term = self.vocabulary.resolver.entry_of(
            whole.terms, index.pieces, self._numbering, self.index_value
        )
        return as_parsed(term, f"{{{whole.latex}}}_{{{as_latex(index.text)}}}")

    @property
    def _numbering(self) -> Meaning:
        """Return a meaning that numbers the states as the student's families do."""
        numbered = (meaning for meaning in self.vocabulary.notation.values() if meaning.numbers)
        return next(numbered, Meaning("pi"))

    def _take_transpose(self) -> bool:
        ahead = [token.text for token in self._tokens[self._cursor : self._cursor + 4]]
        forms = ["'"], ["^", "T"], ["^", "(", "T", ")"]
        length = next((len(form) for form in forms if ahead[: len(form)] == form), 0)
        self._cursor += length
        return bool(length)

    def _spend(self, atoms: float) -> None:
        """Count work done, so that no line takes long."""
        self._atoms += int(atoms)
        meter.steps += int(atoms)
        if self._atoms > MAX_ATOMS:
            raise Unreadable("That is too long to check. Split it up, or use a closed form.")

    def _atom(self) -> Parsed:
        """Return a number, a name, a function, a Σ, or whatever is in brackets."""
        self._spend(1)
        if opening := self._take(*CLOSING):
            return self._bracket(opening)
        token = self._next
        if token.kind in ("sign", "word", "dots", "end", "differential", "entry"):
            raise self._unexpected()
        self._cursor += 1
        if token.text in self._index_values and token.kind != "number":
            value = exact(self._index_values[token.text])
            return as_parsed(value, token.text)
        match token.kind:
            case "number":
                return self._number(token.text)
            case "symbol":
                assert token.symbol
                return as_parsed(self._member(token.symbol), symbol_latex(token.symbol))
            case "event":
                return as_parsed(self._chance(token), as_latex(token.text.replace("_", "")))
            case "array":
                return as_parsed(self.vocabulary.arrays[token.text], as_latex(token.text))
            case "free":
                names = [Name(FREE + token.text, at) for at in np.ndindex(self.free_shape)]
                terms = np.array(list(map(named, names)), dtype=object).reshape(self.free_shape)
                return as_parsed(terms, as_latex(token.text))
            case "goals":
                return as_parsed(list(map(named, self.task.goals)), as_latex(token.text))
            case "sum":
                return self._large_operator(token.text.lower())
            case "function":
                return self._function(token.text)
        return as_parsed(named(token.name), self._name_latex(token))

    def _function(self, word: str) -> Parsed:
        if word == "e":
            return as_parsed(exact(math.e), "e")
        kind, inside = word.replace("log", "ln"), self._atom()
        if kind == "factorial":
            return as_parsed(Term("!", (inside.term,)), f"{inside.latex}!")
        latex = rf"\sqrt{{{inside.inner}}}" if kind == "sqrt" else rf"\{kind} {inside.latex}"
        if kind == "det":
            return as_parsed(matrices.determinant(inside.terms, self.task), latex)
        if kind == "exp" and inside.terms.ndim:
            return as_parsed(matrices.exponential(inside.terms, self.task), latex)
        return as_parsed(Term(kind, (inside.term,)), latex)

    def index_value(self, text: str) -> float:
        """Return the value of an index such as n + 1, or NaN if a letter in it has none."""
        if text.isdigit() or text in self._index_values:
            return float(text) if text.isdigit() else self._index_values[text]
        term = self.read(tokens_of(text, self.vocabulary), self._index_values).term
        is_known = all(map(self.vocabulary.count_value, term.names))
        return self._random_value(term) if is_known else math.nan

    def _member(self, symbol: Symbol) -> object:
        """Return the terms of one of a family."""
        vocabulary, task = self.vocabulary, self.task
        if formula := vocabulary.formulas.get(symbol.family):
            value = self.index_value(symbol.indexes[-1].text)
            return self.read(formula.tokens, {formula.letter: value}).terms
        meaning = vocabulary.notation[symbol.family]
        self._spend(math.prod(map(len, meaning.axes)))
        now = self._index_values.get(task.time_letter or "t", task.time)
        terms = vocabulary.resolver.terms(symbol, meaning, self.index_value, now)
        vocabulary.used.setdefault(symbol.family, symbol)
        if not terms.ndim and terms.item().kind == "name":
            vocabulary.spelt.setdefault(terms.item().name, symbol)
        return terms

    def _chance(self, token: Token) -> Term:
        assert token.event
        resolver, task = self.vocabulary.resolver, self.task
        term = chance_of(
            token.event,
            task,
            lambda state: resolver.position(state, self._numbering, self.index_value),
            lambda time: resolver.checked_time(self.index_value(time)),
        )
        is_asked = task.posed.kind == "path_probability" and len(term.names) > 1
        return (
            named(ANSWER)
            if is_asked and math.isclose(task.value_of(term), task.trials[-1][ANSWER])
            else term
        )

    def _name_latex(self, token: Token) -> str:
        letter = token.name.letter
        if token.text in self.vocabulary.own:
            return as_latex(token.text)
        if quantity := self.task.quantity(token.name):
            return quantity.latex
        if tail := self.task.formulary.tails.get(letter):
            return tail.latex(f"{token.name.time:g}")
        if letter in ("Lq", "Wq", "lambda_eff"):
            return COMMON[letter].latex
        return as_latex(letter if letter in LETTERS else token.text)

    def _number(self, text: str) -> Parsed:
        if text == "inf":
            return as_parsed(exact(math.inf), r"\infty ")
        digits, is_percent = text.removesuffix("..."), bool(self._take("%"))
        if len(digits) > 60 or float(digits) >= 1e200 or re.search(r"[eE][-+]?\d{4}", digits):
            raise Unreadable("That number is too large to work with.")
        _, figures, exponent = Decimal(digits).as_tuple()
        scale = 0.01 if is_percent else 1
        value, place = float(digits) * scale, 0.0
        latex = re.sub(r"[eE]\+?(.*)", r" \\times 10^{\1}", digits)
        if value and (is_percent or not digits.isdigit()):
            place = 10.0 ** min(int(exponent), 200) * scale
        if digits != text:  # dots say that digits were dropped, and not rounded
            value, place, latex = value + place / 2, place + place / 50, latex + r"\ldots "
        number = Term("number", value=value, last_place=place, figures=len(figures))
        return as_parsed(number, rf"{latex}\%" if is_percent else latex)

    def _bracket(self, opening: str) -> Parsed:
        """Return what is in brackets: one thing, a list, or rows with ; between them."""
        rows = [[self._sum()]]
        while sign := self._take(",", ";", "|"):
            if sign == ";":
                rows.append([])
            rows[-1].append(self._sum())
        if not self._take(CLOSING[opening]):
            raise self._unexpected()
        if len(items := [item for row in rows for item in row]) > 1:
            terms = np.stack([np.stack([item.terms for item in row]) for row in rows]).squeeze()
            if terms.ndim > 2:
                raise ValueError  # as NumPy does, for lists that do not fit
            inside = r";\ ".join(r",\ ".join(item.latex for item in row) for row in rows)
            if terms.ndim == 2 and len(rows) > 1:
                inside = r" \\ ".join(" & ".join(item.latex for item in row) for row in rows)
                inside = rf"\begin{{matrix}}{inside}\end{{matrix}}"
            return as_parsed(terms, rf"\left({inside}\right)")
        is_fraction = re.fullmatch(r"\\frac\{[^{}]*\}\{[^{}]*\}", items[0].latex)
        is_needed = not is_fraction or self._next.text in ("^", "!", "/")
        shown = rf"\left({items[0].latex}\right)" if is_needed else items[0].latex
        return as_parsed(items[0].terms, shown, items[0].latex)

    def _random_value(self, term: Term) -> float:
        """Return its value with each name but a count chosen at random, to compare forms by."""

        def leaf(part: Term) -> Fuzzy:
            if part.kind == "number":
                return Fuzzy.of(part)
            size = self.vocabulary.count_value(part.name)
            return Fuzzy(size or random.Random(str(part.name)).uniform(0.4, 0.8))

        return float(evaluate(term, leaf).value)

    def integer(self, number: Parsed) -> int:
        """Return the value of a subscript or a limit. Infinity is `ENDLESS`."""
        value = self._random_value(number.term)
        value = value if all(map(self.vocabulary.count_value, number.term.names)) else math.nan
        if value != math.inf and not (abs(value) < ENDLESS and value == round(value)):
            raise Unreadable("A state or a limit must be a whole number.")
        return int(min(value, ENDLESS))

    @abstractmethod
    def _large_operator(self, word: str) -> Parsed:
        """Return a "sum", a "prod" or an "int", whose limits and body come next."""

    @abstractmethod
    def _sum_with_dots(self, pieces: Pieces, latex: str) -> Parsed:
        """Read the dots after these pieces, and return the whole sum."""
