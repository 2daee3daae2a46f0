"""Mathematics as it is written on a board: unsimplified, and with its value kept beside it.

Each piece carries both its LaTeX and its sympy value, so every displayed line can be checked.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import cast

import sympy
from sympy import Expr

from .printing import latex, ordered_terms

LINE_WIDTH = 66  # characters


@dataclass(frozen=True)
class Math:
    terms: tuple[str, ...]  # LaTeX, to be added up
    value: Expr

    @property
    def latex(self) -> str:
        return _joined(self.terms)

    @property
    def width(self) -> int:
        return _width(self.latex)


Term = Math | Expr | int


def _joined(terms: Sequence[str]) -> str:
    return " + ".join(terms).replace("+ -", "-")


def _width(text: str) -> int:
    """About how many characters wide some LaTeX will be."""
    text = re.sub(
        r"[_^]\{(?:\\text\{([^{}]*)\}|([^{}]*))\}",
        lambda m: "x" * (1 + len(m[1] or m[2] or "") * 2 // 3),
        text,
    )
    text = re.sub(r"\\left|\\right|\\text|\\,| ", "", text)
    text = re.sub(r"\\(?!frac)[a-zA-Z]+", "x", text).replace("+", "xxx").replace("-", "xxx")
    return len(
        re.sub(r"\\frac\{([^{}]*)\}\{([^{}]*)\}", lambda m: max(m[1], m[2], key=len) + "x", text)
    )


def written(term: Term) -> Math:
    if isinstance(term, Math):
        return term
    value = sympy.S.One * term
    if value.is_Add:
        return Math(tuple(latex(part) for part in ordered_terms(value)), value)
    return Math((latex(value),), value)


def named(name: str, value: Expr | sympy.Matrix | int) -> Math:
    return Math((name,), cast(Expr, value))  # the others add and multiply as an Expr does


def times(*factors: Term) -> Math:
    """A product, written out factor by factor. Factors of 1 are dropped."""
    parts = [part for part in map(written, factors) if part.terms != ("1",)] or [written(1)]
    if len(parts) == 1:
        return parts[0]
    text = ""
    for part in parts:
        piece = part.latex
        if len(part.terms) > 1 or (text and piece.startswith("-")):
            piece = rf"\left({piece}\right)"
        if text:
            piece = (r" \cdot " if re.match(r"\d|\\frac|\\text", piece) else r"\,") + piece
        text += piece
    return Math((re.sub(r"^-1\\,", "-", text),), sympy.Mul(*(part.value for part in parts)))


def plus(terms: Iterable[Term]) -> Math:
    parts = [written(term) for term in terms] or [written(0)]
    return Math(
        tuple(t for part in parts for t in part.terms), sympy.Add(*(p.value for p in parts))
    )


class Line:
    """Several things that are equal, with an optional remark in LaTeX at the end."""

    def __init__(self, *sides: Term, remark: str = "") -> None:
        self.sides: list[Math] = []
        for side in map(written, sides):
            if not self.sides or side.latex != self.sides[-1].latex:
                self.sides.append(side)
        self.remark = remark

    @property
    def equation(self) -> sympy.Eq:
        return sympy.Eq(self.sides[0].value, self.sides[-1].value, evaluate=False)

    @property
    def latex(self) -> str:
        """Rows for an aligned block, broken so as to fit the page."""
        first, *rest = self.sides
        if first.width > LINE_WIDTH // 2:
            rows, indent, rest = ["&"], 0, self.sides
        else:
            rows, indent = [first.latex + " &"], first.width
        used = indent
        for side in rest:
            lead = "" if side is first else "= "
            if used > indent and used + side.width > LINE_WIDTH:
                rows.append("&")
                used = indent
            for k, term in enumerate(side.terms):
                if k and used + _width(term) > LINE_WIDTH:
                    rows.append(r"&\quad {}")
                    used = indent
                rows[-1] += " " + (_joined(["", term]).strip() if k else lead + term)
                used += _width(term) + 3
        return r" \\ ".join(rows) + self.remark


def numbered(number: int) -> str:
    return rf" & \quad ({number})"


def approximately(value: Expr) -> str:
    """A remark with the decimal value of a number that is not whole."""
    if value.free_symbols or value.is_Integer or not value.is_finite:
        return ""
    decimal = f"{float(value):.4g}"
    sign = " = " if sympy.Rational(decimal) == value else r" \approx "
    return sign + re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", decimal)


def block(lines: Sequence[Line]) -> str:
    rows = " \\\\[4pt]\n".join(line.latex for line in lines)
    return f"$$\\begin{{aligned}}\n{rows}\n\\end{{aligned}}$$"
