"""The parts of the parser that read a formula again and again: Σ, Π, ∫ and sums with dots."""

import math
import re
from collections.abc import Callable, Sequence
from functools import partial, reduce
from itertools import count, product
from operator import mul

import numpy as np

from ..quantities.terms import Term, Unreadable, exact, total
from .meaning import NoSuchState
from .parser import CLOSING, ENDLESS, ArithmeticParser, Parsed, Pieces, as_parsed
from .tokens import tokens_of
from .typeset import as_latex

MAX_TERMS, FEWEST_TERMS = 500, 60  # of a sum with no end
_QUADRATURE = np.polynomial.legendre.leggauss(24)
_DIGITS = re.compile(r"\d+")


def _counted_on(number: re.Match[str], by: int) -> str:
    return str(max(0, int(number[0]) + by))


def _series(terms: list[Term], is_cut_off: bool) -> Term:
    return Term("series", (total(terms), terms[-1])) if is_cut_off else total(terms)


class Parser(ArithmeticParser):
    """The parser for one side of an equation."""

    def _large_operator(self, word: str) -> Parsed:
        return self._integral() if word == "int" else self._sigma(word == "prod")

    def _limits(self) -> tuple[str, int | None, int | None, str]:
        """Read a Σ's limits. Return its index, first and last values, and their LaTeX."""
        index, first, last, below, above = "", None, None, "", ""
        ahead = [token.text for token in self._tokens[self._cursor : self._cursor + 3]]
        if (self._next.text == "(" and "=" in ahead) or self._take("_"):
            opening, index = self._take(*CLOSING), self._next.text
            self._cursor, below = self._cursor + 1, as_latex(index)
            if opening and self._take("=", ">="):
                lower = self._sum()
                first, below = self.integer(lower), f"{below}={lower.latex}"
            if opening and self._next.kind == "dots":
                self._cursor += 1
                upper = self._sum()
                last, above = self.integer(upper), upper.latex
            self._take(*CLOSING.values())
        if self._take("^"):
            upper = self._atom()
            last, above = self.integer(upper), upper.inner
        return index, first, last, f"_{{{below}}}^{{{above}}}"

    def _sigma(self, is_product: bool) -> Parsed:
        """Return a Σ or a Π, by reading its body again for each value of the index."""
        index, first, last, limits = self._limits()
        start, outer, vocabulary = self._cursor, self._index_values, self.vocabulary
        symbols = [t.symbol for t in self._tokens[start:] if t.kind == "symbol" and t.symbol]
        letters = [letter for symbol in symbols for _, letter in symbol.letters]
        letters += [t.text for t in self._tokens[start:] if t.kind == "free" and t.text in "nijk"]
        index = index or next((letter for letter in letters if letter not in outer), "")
        indices = vocabulary.indices(
            vocabulary.notation.get(symbols[0].family) if symbols else None
        )
        if not index:  # Σπ
            body = self._product()
            if not body.terms.shape:
                raise Unreadable("Say what that sum runs over, as in Σ_(n=0)^3.")
            return as_parsed(total(body.terms.flat), rf"\sum {body.latex}")
        if not indices and None in (first, last):  # M/G/1 has no states to run over
            raise Unreadable("Give that sum both of its limits.")
        is_endless = last == ENDLESS or (last is None and self.task.numeric.is_endless)
        low = indices[0] if first is None else first
        high = indices[-1] if last is None else last
        max_terms = min(max(len(indices), FEWEST_TERMS), MAX_TERMS) if is_endless else MAX_TERMS
        bodies, end, is_cut_off = [], start, is_endless or high > low + max_terms
        for n in range(low, low + max_terms + 1 if is_cut_off else high + 1):
            self._cursor, self._index_values = start, {**outer, index: n}
            try:
                bodies.append(self._product())
            except NoSuchState:
                if not is_endless or not bodies:
                    raise
                is_cut_off = False
                break
            end = self._cursor
        self._cursor, self._index_values = end, outer
        if not bodies and high == low - 1:  # which is still to be passed over
            self._index_values = {**outer, index: low}
            latex, self._index_values = self._product().latex, outer
            return as_parsed(
                exact(1 if is_product else 0),
                rf"\{'prod' if is_product else 'sum'}{limits} {latex}",
            )
        if not bodies:
            raise Unreadable("That sum has no terms.")
        terms = [body.term for body in bodies]
        if is_product and not is_cut_off:
            return as_parsed(reduce(mul, terms), rf"\prod{limits} {bodies[0].latex}")
        if is_product:
            raise Unreadable("That product has too many factors.")
        return as_parsed(_series(terms, is_cut_off), rf"\sum{limits} {bodies[0].latex}")

    def _integral(self) -> Parsed:
        """Return a definite integral, by reading its body at each node of a Gauss rule."""
        limits = [self._atom() for sign in "_^" if self._take(sign)]
        start, outer = self._cursor, self._index_values
        letter = next((t.text[1] for t in self._tokens[start:] if t.kind == "differential"), "")
        ends = [self.task.value_of(limit.term) for limit in limits]
        if len(ends) < 2 or not letter or not np.isfinite(ends).all() or self.task.parameters:
            raise Unreadable("An integral needs two limits that are numbers, and its dt.")
        half, terms = (ends[1] - ends[0]) / 2, []
        for node, weight in zip(*_QUADRATURE, strict=True):
            self._cursor, self._index_values = start, {**outer, letter: ends[0] + half * (1 + node)}
            body = self._product()
            terms.append(body.term * exact(half * weight))
        self._cursor, self._index_values = self._cursor + 1, outer
        limits_latex = f"_{{{limits[0].inner}}}^{{{limits[1].inner}}}"
        return as_parsed(total(terms), rf"\int{limits_latex} {body.latex}\,d{letter}")

    def _is_same(self, one: Term, other: Term) -> bool:
        return math.isclose(self._random_value(one), self._random_value(other), rel_tol=1e-9)

    def _extrapolator(self, pieces: Pieces) -> Callable[[int], Term]:
        """Return a function for the kth term after the last: by counting on, or by a ratio."""
        terms, tokens = [piece.term for _, piece in pieces], pieces[-1][0]
        is_counted = [
            t.text.isdigit() or (t.kind == "symbol" and _DIGITS.search(t.text)) for t in tokens
        ]
        counters = [k for k, counts in enumerate(is_counted) if counts][:5]

        def shifted(steps: Sequence[int], by: int) -> Term:
            moved = list(tokens)
            for k, step in zip(counters, steps, strict=True):
                text = _DIGITS.sub(partial(_counted_on, by=step * by), moved[k].text, count=1)
                moved[k] = tokens_of(text, self.vocabulary)[0]
                if moved[k].kind not in ("number", "symbol"):
                    raise NoSuchState
            return self.read(moved, self._index_values).term

        def fits(steps: Sequence[int]) -> bool:
            try:
                return len(terms) == 1 or self._is_same(shifted(steps, -1), terms[-2])
            except NoSuchState:
                return False

        for steps in product((1, 0), repeat=len(counters)):
            if any(steps) and fits(steps):
                return partial(shifted, steps)
        if len(terms) > 1 and not any(name.at for term in terms[-2:] for name in term.names):
            ratio = terms[-1] / terms[-2]
            if len(terms) == 2 or self._is_same(terms[-3] * ratio, terms[-2]):
                return lambda by: terms[-1] * ratio ** exact(by)
        raise Unreadable("The pattern of that sum is not clear. Write another term of it.")

    def _sum_with_dots(self, pieces: Pieces, latex: str) -> Parsed:
        """Read the dots after these pieces, and return the whole sum."""
        self._cursor += 1
        end = self._product() if self._take("+") else None
        terms, later = [piece.term for _, piece in pieces], self._extrapolator(pieces)
        is_endless = end is None and self.task.numeric.is_endless
        for k in count(1):
            self._spend(2)
            try:
                term = later(k)
            except NoSuchState:
                if end:
                    raise Unreadable("That sum never reaches its last term.") from None
                break
            if not end and len(terms) >= min(self.task.state_count, MAX_TERMS):
                self.has_guessed_end = not is_endless
                break
            terms.append(term)
            if end and self._is_same(term, end.term):
                break
        series = _series(terms, is_endless)
        latex += rf" + \cdots + {end.latex}" if end else r" + \cdots"
        if self._next.text in ("+", "-"):
            rest = self._sum()
            series, latex = series + rest.term, f"{latex} {rest.latex}"
        return as_parsed(series, latex)
