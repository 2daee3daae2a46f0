"""From the tokens of one side to its terms, and to LaTeX that shows how it was read.

A rate's parser will not do: a line of working has lists, sums and subscripts to expand.
"""

import math
import random
import re
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from functools import partial, reduce
from itertools import count, product
from typing import NamedTuple

import numpy as np

from sojourn.notation.values import LETTERS

from ..quantities.names import COMMON, Name
from ..quantities.task import RATE_LETTERS
from ..quantities.terms import Fuzzy, Term, Unreadable, evaluate, exact, named, total
from .spellings import FORECAST
from .vocabulary import NoSuchState, Token, Vocabulary, unknown_name

MAX_ATOMS, MAX_DEPTH = 4000, 20
ENDLESS = 10**9  # infinity, as the limit of a sum
MAX_TERMS, FEWEST_TERMS = 500, 60  # of a sum with no end
CLOSING = {"(": ")", "[": "]", "{": "}"}
_END = Token("end", "")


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


def _parsed(terms: object, latex: str, inner: str = "") -> Parsed:
    return Parsed(np.array(terms, dtype=object), latex, inner or latex)


def as_latex(word: str) -> str:
    """Return LaTeX for a name or a word. Nothing that was typed can become a command."""
    if re.fullmatch(r"\d+|[A-Za-z]", word):
        return word
    if word in LETTERS and word != "omicron":
        return f"\\{word} "
    stem = re.split("[^A-Za-z]", word)[0]
    below = word[len(stem) :].removeprefix("_")
    if below.replace(" ", "").strip("()").isalnum() and (len(stem) == 1 or stem in LETTERS):
        return f"{as_latex(stem)}_{{{as_latex(below.strip('()'))}}}"
    return r"\text{" + re.sub(r"[^\w ,.()'/+-]|_", " ", word) + "}"


def _series(terms: list[Term], is_cut_off: bool) -> Term:
    return Term("series", (total(terms), terms[-1])) if is_cut_off else total(terms)


class Parser:
    """A recursive-descent parser for arithmetic, lists, matrices, and sums with Σ or dots.

    `grouping` settles λ/2μ: "" puts the constants that touch it below the line, "loose" puts
    none there and "tight" all.
    """

    def __init__(self, vocabulary: Vocabulary, grouping: str = "") -> None:
        self.vocabulary, self.task, self.grouping = vocabulary, vocabulary.task, grouping
        self.choice = ""  # a sentence on how a form such as λ/2μ was read
        self.has_guessed_end = False  # of a sum with dots
        self._atoms = self._depth = self._cursor = 0
        self._tokens: Sequence[Token] = ()
        self._index_values: Mapping[str, int] = {}

    def read(self, tokens: Sequence[Token], index_values: Mapping[str, int]) -> Parsed:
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
        if kind in ("word", "index"):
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
            signed = _parsed(-piece.terms, "") if sign == "-" else piece
            pieces.append((self._tokens[start : self._cursor], signed))
            sign, latex = self._take("+", "-"), f"{latex} {sign} {piece.latex}"
        inner = piece.inner if latex.strip() == piece.latex else ""
        terms = reduce(lambda a, b: np.asarray(a + b), (piece.terms for _, piece in pieces))
        return _parsed(terms, latex.strip(), inner)

    def _starts_a_factor(self) -> bool:
        token, last = self._next, self._tokens[self._cursor - 1]
        if token.kind == "number":
            return last.text in ")]}"
        return token.kind not in ("sign", "end", "dots") or token.text in CLOSING

    def _product(self) -> Parsed:
        """Return a run of factors, joined by *, / or nothing. Two lists multiply as matrices."""
        first = self._power()
        # The LaTeX so far is `done` and then `top`, which a divisor would go under.
        terms, done, top, last = first.terms, "", first, first
        while True:
            sign = self._take("*", "/", "@")
            if not sign and not self._starts_a_factor():
                return _parsed(terms, done + top.latex, "" if done else top.inner)
            start, was_list, factor = self._cursor, last.terms.ndim, self._power()
            if sign == "/":
                is_fraction = not was_list and not factor.terms.ndim
                is_fraction = is_fraction and last.term.kind == factor.term.kind == "number"
                self._note_choice(start, is_fraction)
                while self._starts_a_factor() and self._belongs_below(is_fraction):
                    more = self._power()
                    factor = _parsed(factor.terms * more.terms, factor.latex + more.latex)
                terms = np.asarray(terms / factor.terms)
                stacked = rf"\frac{{{top.inner}}}{{{factor.inner}}}"
                top = _parsed(terms, f"{top.latex}/{factor.latex}" if terms.ndim else stacked)
            else:
                are_lists = terms.ndim and factor.terms.ndim
                terms = np.asarray(terms @ factor.terms if are_lists else terms * factor.terms)
                needs_dot = sign and re.match(r"[\d.-]|\\text", factor.latex)
                done, top = done + top.latex + (r" \cdot " if needs_dot else r"\,"), factor
            last = factor
            self._spend(terms.size**1.5 if terms.ndim else 0)

    @property
    def _may_be_below(self) -> bool:
        """Return whether the next is a constant or a bracket, which a divisor may take in."""
        token = self._next
        return token.text == "(" or (token.kind in ("name", "index") and not token.name.at)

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
                return _parsed(-inside.terms, f"-{inside.latex}")
            base = self._atom()
            if self._take("!"):
                base = _parsed(Term("!", (base.term,)), f"{base.latex}!")
            if self._take("%"):
                base = _parsed(base.terms / exact(100), rf"{base.latex}\%")
            if not self._take("^"):
                return base
            if base.terms.ndim and self._next.text == "T":
                self._cursor += 1
                return _parsed(base.terms.T, f"{{{base.latex}}}^T")
            exponent = self._power()
            return _parsed(base.term**exponent.term, f"{{{base.latex}}}^{{{exponent.inner}}}")
        finally:
            self._depth -= 1

    def _spend(self, atoms: float) -> None:
        """Count work done, so that no line takes long."""
        self._atoms += int(atoms)
        if self._atoms > MAX_ATOMS:
            raise Unreadable("That is too long to check. Split it up, or use a closed form.")

    def _atom(self) -> Parsed:
        """Return a number, a name, a function, a Σ, or whatever is in brackets."""
        self._spend(1)
        if opening := self._take(*CLOSING):
            return self._bracket(opening)
        token = self._next
        is_bound = token.text in self._index_values and token.kind in ("name", "index")
        if token.kind in ("sign", "word", "dots", "end", "index") and not is_bound:
            raise self._unexpected()
        self._cursor += 1
        if is_bound:
            return _parsed(exact(self._index_values[token.text]), token.text)
        match token.kind:
            case "number":
                return self._number(token.text)
            case "family":
                is_index, state = self._next.kind != "number", self._atom()
                name = self.vocabulary.name_at(token.name.letter, self.integer(state), is_index)
                letter = token.text.lower() if len(token.text) > 1 else token.text
                return _parsed(named(name), f"{as_latex(letter)}_{{{state.inner}}}")
            case "array":
                return self._array(token)
            case "goals":
                return _parsed(list(map(named, self.task.goals)), as_latex(token.text))
            case "sum":
                return self._sigma()
            case "function" if token.text == "e":
                return _parsed(exact(math.e), "e")
            case "function" if token.text == "factorial":
                inside = self._atom()
                return _parsed(Term("!", (inside.term,)), f"{inside.latex}!")
            case "function":
                kind, inside = token.text.replace("log", "ln"), self._atom()
                latex = rf"\{kind} {inside.latex}"
                if kind == "sqrt":
                    latex = rf"\sqrt{{{inside.inner}}}"
                return _parsed(Term(kind, (inside.term,)), latex)
        return _parsed(named(token.name), self._name_latex(token))

    def _name_latex(self, token: Token) -> str:
        letter, at, time, _ = token.name
        if token.text in self.vocabulary.own:
            return as_latex(token.text)
        if quantity := self.task.quantity(token.name):
            return quantity.latex
        if tail := self.task.formulary.tails.get(letter):
            return tail.latex(f"{time:g}")
        if not at and (timed := FORECAST.fullmatch(token.text)):
            stem = as_latex(timed["letter"].replace("Pi", "pi"))
            below = as_latex(timed["bracketed"] or timed["bare"])
            return f"{stem}_{{{below}}}({timed['time'].strip('()')})"
        if at and letter != "entry":
            stem, state = RATE_LETTERS.get(letter, letter), self.task.state_name(at[0]).strip("()")
            return f"{as_latex(stem)}_{{{as_latex(state)}}}"
        if letter in ("Lq", "Wq", "lambda_eff"):
            return COMMON[letter].latex
        return as_latex(letter if letter in LETTERS else token.text)

    def _number(self, text: str) -> Parsed:
        if text == "inf":
            return _parsed(exact(math.inf), r"\infty ")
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
        return _parsed(number, rf"{latex}\%" if is_percent else latex)

    def _bracket(self, opening: str) -> Parsed:
        items = [self._sum()]
        while self._take(",", ";"):
            items.append(self._sum())
        if not self._take(CLOSING[opening]):
            raise self._unexpected()
        is_list = len(items) > 1
        if len({item.terms.shape for item in items}) > 1 or (is_list and items[0].terms.ndim > 1):
            raise ValueError  # as NumPy does, for lists that do not fit
        if is_list:
            inside = r",\ ".join(item.latex for item in items)
            return _parsed(np.stack([item.terms for item in items]), rf"\left({inside}\right)")
        is_fraction = re.fullmatch(r"\\frac\{[^{}]*\}\{[^{}]*\}", items[0].latex)
        is_needed = not is_fraction or self._next.text in ("^", "!", "/")
        shown = rf"\left({items[0].latex}\right)" if is_needed else items[0].latex
        return _parsed(items[0].terms, shown, items[0].latex)

    def _array(self, token: Token) -> Parsed:
        """Return a letter with no state as a whole vector, or P, Q or I as a matrix."""
        numeric, letter = self.task.numeric, token.text
        states = token.name.at or range(numeric.size)
        if numeric.is_endless or numeric.state_count > numeric.size:
            raise Unreadable(f"Say which state you mean, as in {letter}0.")
        if letter not in ("P", "Q", "I"):
            self._spend(numeric.size)
            return _parsed([named(Name(token.name.letter, (i,))) for i in states], as_latex(letter))
        self._spend(numeric.size**2)
        if letter == "I":
            return _parsed([[exact(1 if i == j else 0) for j in states] for i in states], "I")
        if letter != (ours := "Q" if numeric.continuous else "P"):
            raise Unreadable(f"This chain's matrix is called {ours}.")
        return _parsed([[named(Name("entry", (i, j))) for j in states] for i in states], letter)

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
        if value != math.inf and not (abs(value) < ENDLESS and value == round(value)):
            raise Unreadable("A state or a limit must be a whole number.")
        return int(min(value, ENDLESS))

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

    def _sigma(self) -> Parsed:
        """Return a sum with Σ, by reading its body again for each value of the index."""
        index, first, last, limits = self._limits()
        start, outer, indices = self._cursor, self._index_values, self.vocabulary.indices
        index = index or next((t.text for t in self._tokens[start:] if t.kind == "index"), "")
        if not index:  # Σπ
            body = self._product()
            return _parsed(total(body.terms.flat), rf"\sum {body.latex}")
        if not indices and None in (first, last):  # a network has no states to run over
            self._index_values = {**outer, index: 0}
            self._product()  # so that any unknown name is reported first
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
        if not bodies:
            raise Unreadable("That sum has no terms.")
        terms = [body.term for body in bodies]
        return _parsed(_series(terms, is_cut_off), rf"\sum{limits} {bodies[0].latex}")

    def _is_same(self, one: Term, other: Term) -> bool:
        return math.isclose(self._random_value(one), self._random_value(other), rel_tol=1e-9)

    def _extrapolator(self, pieces: Pieces) -> Callable[[int], Term]:
        """Return a function for the kth term after the last: by counting on, or by a ratio."""
        terms, tokens = [piece.term for _, piece in pieces], pieces[-1][0]
        counters = [k for k, token in enumerate(tokens) if token.text.isdigit()][:5]

        def shifted(steps: Sequence[int], by: int) -> Term:
            moved = list(tokens)
            for k, step in zip(counters, steps, strict=True):
                moved[k] = moved[k]._replace(text=str(max(0, int(moved[k].text) + step * by)))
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
        return _parsed(series, latex)
