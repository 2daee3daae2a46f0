"""Mathematics as it is written on a board: unsimplified, and with its value kept beside it.

Each piece carries both its LaTeX and its sympy value, so every displayed line can be checked.
"""

import operator
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import cast

import sympy
from sympy import Expr

from .printing import first_digits, four_places, is_unwieldy, latex, ordered_terms

LINE_WIDTH = 66  # characters


@dataclass(frozen=True)
class Math:
    """One side of an equation: how it is written, and what it is worth."""

    terms: tuple[str, ...]  # LaTeX, to be added up
    value: Expr

    @property
    def latex(self) -> str:
        return _join_terms(self.terms)

    @property
    def width(self) -> int:
        return _width(self.latex)


Operand = Math | Expr | int


def _join_terms(terms: Sequence[str]) -> str:
    return " + ".join(terms).replace("+ -", "-")


def _width(text: str) -> int:
    """Return about how many characters wide some LaTeX will be, by putting x's for its parts."""
    text = re.sub(
        r"\\begin\{array\}\{[c|]*\}(.*?)\\end\{array\}",
        lambda m: "x" * max(_width(row.replace("&", "xx")) for row in m[1].split(r"\\[3pt]")),
        text,
    )
    text = re.sub(r"\\sqrt\{([^{}]*)\}", r"x\1", re.sub(r"\\left|\\right", "", text))
    text = re.sub(
        r"[_^]\{(?:\\text\{([^{}]*)\}|([^{}]*))\}",
        lambda m: "x" * (1 + len(m[1] or m[2] or "") * 2 // 3),
        text,
    )
    text = re.sub(r"\\text|\\,| ", "", re.sub(r">|\\mid", "xxx", text))
    text = re.sub(r"\\(?!frac)[a-zA-Z]+", "x", text).replace("+", "xxx").replace("-", "xxx")
    text = re.sub(r"\\frac\{([^{}]*)\}\{([^{}]*)\}", lambda m: max(m[1], m[2], key=len) + "x", text)
    return len(text)


def as_math(term: Operand) -> Math:
    """Return a number or a sympy expression as `Math`."""
    if isinstance(term, Math):
        return term
    value = term if isinstance(term, Expr) else sympy.Integer(term)
    if is_unwieldy(value):
        return Math((first_digits(value),), value)
    if value.is_Add:
        return Math(tuple(latex(part) for part in ordered_terms(value)), value)
    return Math((latex(value),), value)


def named(name: str, value: Expr | sympy.Matrix | int) -> Math:
    """Return a value that is written as the LaTeX `name`."""
    return Math((name,), cast(Expr, value))  # the others add and multiply as an Expr does


def times(*factors: Operand) -> Math:
    """Return a product, written out factor by factor. Factors of 1 are dropped."""
    return product_with_ones(*(part for part in map(as_math, factors) if part.terms != ("1",)))


def product_with_ones(*factors: Operand) -> Math:
    """Return a product in which a factor of 1 is shown, because it stands for something."""
    parts = list(map(as_math, factors)) or [as_math(1)]
    if len(parts) == 1:
        return parts[0]
    text = ""
    for part in parts:
        piece = part.latex
        if len(part.terms) > 1 or r"\div" in piece or (text and piece.startswith("-")):
            piece = rf"\left({piece}\right)"
        if text:
            piece = (r" \cdot " if re.match(r"\d|\\frac|\\text", piece) else r"\,") + piece
        text += piece
    return Math((re.sub(r"^-1\\,", "-", text),), reduce(operator.mul, (p.value for p in parts)))


def plus(terms: Iterable[Operand]) -> Math:
    parts = [as_math(term) for term in terms] or [as_math(0)]
    total = reduce(operator.add, (part.value for part in parts))
    return Math(tuple(t for part in parts for t in part.terms), total)


def power(base: Operand, exponent: Expr | int) -> Math:
    base, exponent = as_math(base), as_math(exponent).value
    if base.latex == "1" or exponent == 1:
        return base
    is_plain = re.fullmatch(r"\d+|\\?[A-Za-z]+", base.latex)
    return named(f"{bracketed(base, not is_plain)}^{{{latex(exponent)}}}", base.value**exponent)


def bracketed(term: Math, always: bool = False) -> str:
    """Return its LaTeX, in brackets if it is a sum or is negative."""
    needs = always or len(term.terms) > 1 or term.latex.startswith("-")
    return rf"\left({term.latex}\right)" if needs else term.latex


def array(cells: Sequence[Sequence[str]], columns: str) -> str:
    """Return the LaTeX of a matrix in brackets. `columns` gives their alignment."""
    body = r" \\[3pt] ".join(" & ".join(row) for row in cells)
    return rf"\left(\begin{{array}}{{{columns}}} {body} \end{{array}}\right)"


def matrix_math(rows: sympy.Matrix, decimals: bool = False) -> Math:
    """Return a matrix: in decimals if they are asked for, or if its fractions would be too wide."""
    cells = [[as_math(value).latex for value in row] for row in rows.tolist()]
    text = array(cells, "c")
    is_wide = _width(text) > LINE_WIDTH or re.search(r"\d{8}|ldots", text) or rows.has(sympy.Float)
    if (decimals or is_wide) and not rows.free_symbols:
        cells = [[four_places(value) for value in row] for row in rows.tolist()]
    return named(array(cells, "c" * rows.cols), rows)


def _unspaced(side: Math) -> str:
    return side.latex.replace(r"\,", "").replace(" ", "")


class Line:
    """A displayed equation, a = b = c, with an optional remark in LaTeX at the end."""

    def __init__(self, *sides: Operand, remark: str = "") -> None:
        self.sides: list[Math] = []
        for side in map(as_math, sides):
            if not self.sides or _unspaced(side) != _unspaced(self.sides[-1]):
                self.sides.append(side)
        self.remark = remark

    @property
    def equation(self) -> sympy.Eq:
        return sympy.Eq(self.sides[0].value, self.sides[-1].value, evaluate=False)

    @property
    def rows(self) -> list[tuple[str, str]]:
        """LaTeX for the left and the right of each row, broken so as to fit the page."""
        first, *rest = self.sides
        left, indent, rows = first.latex, first.width, [""]
        if indent > LINE_WIDTH // 2:
            left, indent, rest = "", 0, self.sides
        used = indent
        for side in rest:
            lead = "" if side is first else "= "
            if used > indent and used + side.width > LINE_WIDTH:
                rows.append("")
                used = indent
            for k, term in enumerate(side.terms):
                if k and used + _width(term) > LINE_WIDTH:
                    rows.append(r"\quad {}")
                    used = indent
                rows[-1] += " " + (_join_terms(["", term]).strip() if k else lead + term)
                used += _width(term) + 3
        return [("" if k else left, row) for k, row in enumerate(rows)]

    @property
    def height(self) -> int:
        """The number of rows of text that it takes, counting each row of a matrix."""
        return sum(1 + row.count(r"\\") // max(1, row.count("begin")) for _, row in self.rows)

    @property
    def latex(self) -> str:
        """Rows for an aligned block."""
        return r" \\ ".join(f"{left} &{right}".lstrip() for left, right in self.rows) + self.remark


class Numbering(str):
    """The remark that numbers an equation."""


class Condition(str):
    """The remark that says for which n an equation holds."""


def numbered(number: int) -> Numbering:
    return Numbering(rf" & \quad ({number})")


def where(condition: str) -> Condition:
    return Condition(rf" \qquad ({condition})")


def block(lines: Sequence[Line]) -> str:
    """Return lines as one displayed formula, aligned at their equals signs."""
    rows = " \\\\[4pt]\n".join(line.latex for line in lines)
    return f"$$\\begin{{aligned}}\n{rows}\n\\end{{aligned}}$$"
