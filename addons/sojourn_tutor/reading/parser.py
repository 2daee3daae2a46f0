"""From the tokens of one side to its terms, and to LaTeX that shows how it was read."""

import math
import random
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import reduce
from typing import NamedTuple

import numpy as np

from sojourn.notation.values import LETTERS

from ..quantities.terms import Fuzzy, Name, Term, Unreadable, evaluate, exact, named
from .timed_names import FORECAST
from .vocabulary import Token, Vocabulary

MAX_ATOMS, MAX_DEPTH, ENDLESS = 4000, 20, 10**9
CLOSING = {"(": ")", "[": "]", "{": "}"}
_LATEX = {"Lq": "L_q", "Wq": "W_q", "lambda_eff": r"\lambda_{\text{eff}}"}
_END = Token("end", "")


class Parsed(NamedTuple):
    terms: np.ndarray  # of Term: with no dimensions, or a vector, or a matrix
    latex: str
    inner: str = ""  # without its brackets

    @property
    def term(self) -> Term:
        if self.terms.ndim:
            raise Unreadable("A list stands where one number is needed.")
        return self.terms.item()


Pieces = list[tuple[Sequence[Token], Parsed]]  # the terms of a sum, each with its own tokens


def parsed(terms: object, latex: str, inner: str = "") -> Parsed:
    return Parsed(np.array(terms, dtype=object), latex, inner or latex)


def as_latex(word: str) -> str:
    """Whatever was typed, it stays text."""
    if re.fullmatch(r"\d+|[A-Za-z]", word):
        return word
    if word in LETTERS and word != "omicron":
        return f"\\{word} "
    stem = re.split("[^A-Za-z]", word)[0]
    below = word[len(stem) :].removeprefix("_")
    if below.replace(" ", "").strip("()").isalnum() and (len(stem) == 1 or stem in LETTERS):
        return f"{as_latex(stem)}_{{{as_latex(below.strip('()'))}}}"
    return r"\text{" + re.sub(r"[^\w ,.()'/+-]|_", " ", word) + "}"


class Parser:
    """Arithmetic, lists and matrices. `Series` adds the sums that are not written out.

    `grouping` settles λ/2μ: "" puts the constants that touch it below the line, "loose" puts
    none there and "tight" all.
    """

    def __init__(self, vocabulary: Vocabulary, grouping: str = "") -> None:
        self.vocabulary, self.task, self.grouping = vocabulary, vocabulary.task, grouping
        self.choice = ""  # says how such a form was read
        self._atoms = self._depth = self._at = 0
        self._tokens: Sequence[Token] = ()
        self._bound: Mapping[str, int] = {}

    def read(self, tokens: Sequence[Token], bound: Mapping[str, int]) -> Parsed:
        """`bound` gives the index of a general line its value."""
        outer = self._tokens, self._at, self._bound
        self._tokens, self._at, self._bound = tokens, 0, bound
        try:
            whole = self._sum()
            if self._next is not _END:
                raise self._fault()
            return whole
        except ValueError:  # NumPy's, for lists that do not fit
            raise Unreadable("Those lists or matrices differ in length.") from None
        finally:
            self._tokens, self._at, self._bound = outer

    @property
    def _next(self) -> Token:
        return self._tokens[self._at] if self._at < len(self._tokens) else _END

    def _take(self, *signs: str) -> str:
        if self._next.kind == "sign" and self._next.text in signs:
            self._at += 1
            return self._tokens[self._at - 1].text
        return ""

    def _fault(self) -> Unreadable:
        kind, text = self._next[:2]
        if kind in ("word", "index"):
            return Unreadable(f"The name “{text[:30]}” is not known here.")
        if kind == "number":
            return Unreadable(f"A sign is missing before {text[:30]}.")
        return Unreadable("A bracket, a number or a name is missing.")

    def _sum(self) -> Parsed:
        pieces: Pieces = []
        sign, latex = self._take("+", "-"), ""
        while sign or not pieces:
            if self._next.kind == "dots" and pieces and sign == "+":
                return self._continued(pieces, latex)
            start, piece = self._at, self._product()
            signed = parsed(-piece.terms, "") if sign == "-" else piece
            pieces.append((self._tokens[start : self._at], signed))
            sign, latex = self._take("+", "-"), f"{latex} {sign} {piece.latex}"
        inner = piece.inner if latex.strip() == piece.latex else ""
        total = reduce(lambda a, b: np.asarray(a + b), (piece.terms for _, piece in pieces))
        return parsed(total, latex.strip(), inner)

    def _starts_a_factor(self) -> bool:
        token, last = self._next, self._tokens[self._at - 1]
        if token.kind == "number":
            return last.text in ")]}"
        return token.kind not in ("sign", "end", "dots") or token.text in CLOSING

    def _product(self) -> Parsed:
        first = self._power()
        terms, done, top, last = first.terms, "", first, first
        while True:
            sign = self._take("*", "/", "@")
            if not sign and not self._starts_a_factor():
                return parsed(terms, done + top.latex, "" if done else top.inner)
            start, was_list, factor = self._at, last.terms.ndim, self._power()
            if sign == "/":
                is_fraction = not was_list and not factor.terms.ndim
                is_fraction = is_fraction and last.term.kind == factor.term.kind == "number"
                self._note_choice(start, is_fraction)
                while self._starts_a_factor() and self._belongs_below(is_fraction):
                    more = self._power()
                    factor = parsed(factor.terms * more.terms, factor.latex + more.latex)
                terms = np.asarray(terms / factor.terms)
                stacked = rf"\frac{{{top.inner}}}{{{factor.inner}}}"
                top = parsed(terms, f"{top.latex}/{factor.latex}" if terms.ndim else stacked)
            else:
                are_lists = terms.ndim and factor.terms.ndim
                terms = np.asarray(terms @ factor.terms if are_lists else terms * factor.terms)
                needs_dot = sign and re.match(r"[\d.-]|\\text", factor.latex)
                done, top = done + top.latex + (r" \cdot " if needs_dot else r"\,"), factor
            last = factor
            self._spend(terms.size**1.5 * bool(terms.ndim))

    @property
    def _may_be_below(self) -> bool:
        """Whether the next factor is a constant or a bracket, which a divisor might take in."""
        token = self._next
        return token.text == "(" or (token.kind in ("name", "index") and not token.name.at)

    def _belongs_below(self, is_fraction: bool) -> bool:
        if self.grouping:
            return self.grouping == "tight" and self._may_be_below
        token = self._next
        return self._may_be_below and not (token.text == "(" or token.is_spaced or is_fraction)

    def _note_choice(self, start: int, is_fraction: bool) -> None:
        """`start` is where the divisor began."""
        if self._may_be_below and not (is_fraction and self._next.is_spaced):
            divisor = "".join(token.text for token in self._tokens[start : self._at])
            after = "the bracket" if self._next.text == "(" else self._next.text
            below, above = "below the line", "above it"
            if not self._belongs_below(is_fraction):
                below, above = "above the line", "below it"
            self.choice = f"After “/{divisor[:30]}”, {after} was read as {below}, and not {above}."

    def _power(self) -> Parsed:
        self._depth += 1
        try:
            if self._depth > MAX_DEPTH:
                raise Unreadable("That is nested too deeply to read.")
            if self._take("-"):
                inside = self._power()
                return parsed(-inside.terms, f"-{inside.latex}")
            base = self._atom()
            if self._take("!"):
                base = parsed(Term("!", (base.term,)), f"{base.latex}!")
            if self._take("%"):
                base = parsed(base.terms / exact(100), rf"{base.latex}\%")
            if not self._take("^"):
                return base
            if base.terms.ndim and self._next.text == "T":
                self._at += 1
                return parsed(base.terms.T, f"{{{base.latex}}}^T")
            exponent = self._power()
            power = Term("^", (base.term, exponent.term))
            return parsed(power, f"{{{base.latex}}}^{{{exponent.inner}}}")
        finally:
            self._depth -= 1

    def _spend(self, atoms: float) -> None:
        self._atoms += int(atoms)
        if self._atoms > MAX_ATOMS:
            raise Unreadable("That is too long to check. Split it up, or use a closed form.")

    def _atom(self) -> Parsed:
        self._spend(1)
        if opening := self._take(*CLOSING):
            return self._bracket(opening)
        token = self._next
        is_bound = token.text in self._bound and token.kind in ("name", "index")
        if token.kind in ("sign", "word", "dots", "end", "index") and not is_bound:
            raise self._fault()
        self._at += 1
        if is_bound:
            return parsed(exact(self._bound[token.text]), token.text)
        match token.kind:
            case "number":
                return self._number(token.text)
            case "family":
                is_index, state = self._next.kind != "number", self._atom()
                name = self.vocabulary.at(token.name.letter, self.whole(state), is_index)
                letter = token.text.lower() if token.text[1:] else token.text
                return parsed(named(name), f"{as_latex(letter)}_{{{state.inner}}}")
            case "array":
                return self._array(token)
            case "goals":
                return parsed(list(map(named, self.task.goals)), as_latex(token.text))
            case "sum":
                return self._sigma()
            case "function" if token.text == "e":
                return parsed(exact(math.e), "e")
            case "function" if token.text == "factorial":
                inside = self._atom()
                return parsed(Term("!", (inside.term,)), f"{inside.latex}!")
            case "function":
                kind, inside = token.text.replace("log", "ln"), self._atom()
                shown = (
                    rf"\sqrt{{{inside.inner}}}" if kind == "sqrt" else rf"\{kind} {inside.latex}"
                )
                return parsed(Term(kind, (inside.term,)), shown)
        return parsed(named(token.name), self._shown(token))

    def _shown(self, token: Token) -> str:
        letter, at = token.name
        if token.text in self.vocabulary.own:
            return as_latex(token.text)
        if quantity := self.task.quantity(Name(letter.partition("@")[0])):
            time = letter.partition("@")[2]
            return (
                re.sub(r"(?<=[>e] )[^ )]+", f"{float(time):g}", quantity.latex)
                if time
                else quantity.latex
            )
        if not at and (timed := FORECAST.fullmatch(token.text)):
            stem = as_latex(timed["letter"].replace("Pi", "pi"))
            below = as_latex(timed["bracketed"] or timed["bare"])
            return f"{stem}_{{{below}}}({timed['time'].strip('()')})"
        if at and letter != "entry":
            letter = {"up": "lambda", "down": "mu", "exit": "q"}.get(letter, letter)
            return f"{as_latex(letter)}_{{{as_latex(self.task.state(at[0]).strip('()'))}}}"
        return _LATEX.get(letter) or as_latex(letter if letter in LETTERS else token.text)

    def _number(self, text: str) -> Parsed:
        if text == "inf":
            return parsed(exact(math.inf), r"\infty ")
        digits, percent = text.removesuffix("..."), self._take("%")
        if (
            len(digits) > 60
            or not abs(float(digits)) < 1e200
            or re.search(r"[eE][-+]?\d{4}", digits)
        ):
            raise Unreadable("That number is too large to work with.")
        _, figures, exponent = Decimal(digits).as_tuple()
        scale, is_decimal = 0.01 if percent else 1, percent or not digits.isdigit()
        place = 10.0 ** min(int(exponent), 200) * scale * bool(is_decimal and float(digits))
        cut = place * (digits != text)  # dots say that digits were dropped, and not rounded
        number = Term("number", (), float(digits) * scale + cut / 2, place + cut / 50, len(figures))
        latex = re.sub(r"[eE]\+?(.*)", r" \\times 10^{\1}", digits) + r"\ldots " * (digits != text)
        return parsed(number, latex + r"\%" * bool(percent))

    def _bracket(self, opening: str) -> Parsed:
        items = [self._sum()]
        while self._take(",", ";"):
            items.append(self._sum())
        if not self._take(CLOSING[opening]):
            raise self._fault()
        if len({item.terms.shape for item in items}) > 1 or (items[1:] and items[0].terms.ndim > 1):
            raise ValueError
        if items[1:]:
            inside = r",\ ".join(item.latex for item in items)
            return parsed(np.stack([item.terms for item in items]), rf"\left({inside}\right)")
        is_fraction = re.fullmatch(r"\\frac\{[^{}]*\}\{[^{}]*\}", items[0].latex)
        is_needed = not is_fraction or self._next.text in ("^", "!", "/")
        shown = rf"\left({items[0].latex}\right)" if is_needed else items[0].latex
        return parsed(items[0].terms, shown, items[0].latex)

    def _array(self, token: Token) -> Parsed:
        setting = self.task.setting
        states = token.name.at or range(setting.size)
        if setting.is_endless or setting.count > setting.size:
            raise Unreadable(f"Say which state you mean, as in {token.text}0.")
        self._spend(setting.size ** (1 + (token.text in "PQI")))
        if token.text == "I":
            return parsed([[exact(i == j) for j in states] for i in states], "I")
        if token.text in "PQ":
            if token.text != "PQ"[setting.continuous]:
                raise Unreadable(f"This chain's matrix is called {'PQ'[setting.continuous]}.")
            entries = [[named(Name("entry", (i, j))) for j in states] for i in states]
            return parsed(entries, token.text)
        return parsed([named(Name(token.name.letter, (i,))) for i in states], as_latex(token.text))

    def _probe(self, term: Term) -> float:
        """Its value if every name but a count were chosen at random, to compare forms by."""

        def leaf(part: Term) -> Fuzzy:
            if part.kind == "number":
                return Fuzzy.of(part)
            size = self.vocabulary.count(part.name)
            return Fuzzy(size or random.Random(str(part.name)).uniform(0.4, 0.8))

        return float(evaluate(term, leaf).value)

    def whole(self, number: Parsed) -> int:
        value = self._probe(number.term)
        if value != math.inf and not (abs(value) < ENDLESS and value == round(value)):
            raise Unreadable("A state or a limit must be a whole number.")
        return int(min(value, ENDLESS))

    def _sigma(self) -> Parsed:
        raise NotImplementedError

    def _continued(self, pieces: Pieces, latex: str) -> Parsed:
        raise NotImplementedError
