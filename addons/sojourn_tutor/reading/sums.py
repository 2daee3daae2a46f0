"""Sums that are not written out: with Σ, or with dots. Each becomes a list of its terms."""

import math
from collections.abc import Callable, Sequence
from itertools import count, product

from ..quantities.terms import Term, Unreadable, exact
from .parser import CLOSING, ENDLESS, Parsed, Parser, Pieces, as_latex, parsed
from .vocabulary import NoSuchState

MAX_TERMS, FEWEST_TERMS = 500, 60  # of a sum with no end


def _total(terms: list[Term], is_cut_off: bool) -> Term:
    total = Term("+", (exact(0), *terms))
    return Term("series", (total, terms[-1])) if is_cut_off else total


class SumExpander(Parser):
    is_guess = False  # whether dots had to be given an end

    def _limits(self) -> tuple[str, int | None, int | None, str]:
        """The index, its first and last values, and their LaTeX, as in sum_{n=1}^K."""
        index, first, last, below, above = "", None, None, "", ""
        is_bracketed = self._next.text == "(" and "=" in [
            t.text for t in self._tokens[self._at :][:3]
        ]
        if is_bracketed or self._take("_"):
            opening, index = self._take(*CLOSING), self._next.text
            self._at, below = self._at + 1, as_latex(index)
            if opening and self._take("=", ">="):
                lower = self._sum()
                first, below = self.whole(lower), f"{below}={lower.latex}"
            if opening and self._next.kind == "dots":
                self._at += 1
                upper = self._sum()
                last, above = self.whole(upper), upper.latex
            self._take(*CLOSING.values())
        if self._take("^"):
            upper = self._atom()
            last, above = self.whole(upper), upper.inner
        return index, first, last, f"_{{{below}}}^{{{above}}}"

    def _sigma(self) -> Parsed:
        index, first, last, limits = self._limits()
        start, outer, every = self._at, self._bound, self.vocabulary.indices
        index = index or next((t.text for t in self._tokens[start:] if t.kind == "index"), "")
        if not index:  # Σπ
            body = self._product()
            return parsed(_total(list(body.terms.flat), False), rf"\sum {body.latex}")
        is_endless = last == ENDLESS or (last is None and self.task.setting.is_endless)
        low, high = every[0] if first is None else first, every[-1] if last is None else last
        most = min(max(len(every), FEWEST_TERMS), MAX_TERMS) if is_endless else MAX_TERMS
        bodies, end, is_cut_off = [], start, is_endless or high > low + most
        for n in range(low, low + most + 1 if is_cut_off else high + 1):
            self._at, self._bound = start, {**outer, index: n}
            try:
                bodies.append(self._product())
            except NoSuchState:
                if not is_endless or not bodies:
                    raise
                is_cut_off = False
                break
            end = self._at
        self._at, self._bound = end, outer
        if not bodies:
            raise Unreadable("That sum has no terms.")
        terms = [body.term for body in bodies]
        return parsed(_total(terms, is_cut_off), rf"\sum{limits} {bodies[0].latex}")

    def _is_same(self, one: Term, other: Term) -> bool:
        return math.isclose(self._probe(one), self._probe(other), rel_tol=1e-9)

    def _pattern(self, pieces: Pieces) -> Callable[[int], Term]:
        """The term that is so many after the last. Its numbers go up by one, or it is geometric."""
        terms, tokens = [piece.term for _, piece in pieces], pieces[-1][0]
        counters = [k for k, token in enumerate(tokens) if token.text.isdigit()][:5]

        def shifted(steps: Sequence[int], by: int) -> Term:
            moved = list(tokens)
            for k, step in zip(counters, steps, strict=True):
                moved[k] = moved[k]._replace(text=str(max(0, int(moved[k].text) + step * by)))
            return self.read(moved, self._bound).term

        def fits(steps: Sequence[int]) -> bool:
            try:
                return any(steps) and (
                    not terms[1:] or self._is_same(shifted(steps, -1), terms[-2])
                )
            except NoSuchState:
                return False

        if steps := next(filter(fits, product((1, 0), repeat=len(counters))), None):
            return lambda by: shifted(steps, by)
        if terms[1:] and not any(name.at for term in terms[-2:] for name in term.names):
            ratio = terms[-1] / terms[-2]
            if not terms[2:] or self._is_same(terms[-3] * ratio, terms[-2]):
                return lambda by: terms[-1] * Term("^", (ratio, exact(by)))
        raise Unreadable("The pattern of that sum is not clear. Write another term of it.")

    def _continued(self, pieces: Pieces, latex: str) -> Parsed:
        self._at += 1
        end = self._product() if self._take("+") else None
        terms, later = [piece.term for _, piece in pieces], self._pattern(pieces)
        is_endless = end is None and self.task.setting.is_endless
        for by in count(1):
            self._spend(2)
            try:
                term = later(by)
            except NoSuchState:
                if end:
                    raise Unreadable("That sum never reaches its last term.") from None
                break
            if not end and len(terms) >= min(self.task.reach, MAX_TERMS):
                self.is_guess = not is_endless
                break
            terms.append(term)
            if end and self._is_same(term, end.term):
                break
        total = _total(terms, is_endless)
        latex += rf" + \cdots + {end.latex}" if end else r" + \cdots"
        if self._next.text in ("+", "-"):
            rest = self._sum()
            total, latex = total + rest.term, f"{latex} {rest.latex}"
        return parsed(total, latex)
