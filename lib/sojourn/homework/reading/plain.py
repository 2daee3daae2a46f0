"""A line in plain letters and signs, whether it came as LaTeX, Greek or raised digits."""

import re
import unicodedata

from ...notation.latex import from_latex
from ...notation.names import LETTERS

_SMALL = {"_": "₀₁₂₃₄₅₆₇₈₉₊₋ₙᵢⱼₖ", "^": "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿⁱʲᵏ"}
_PLAIN = {
    "−": "-",
    "–": "-",
    "—": " ; ",
    "×": "*",
    "·": "*",
    "⋅": "*",
    "∙": "*",
    "÷": "/",
    "⁄": "/",
}
_PLAIN |= {"∗": "*", "Π": "pi", "Σ": " sum", "∑": " sum", "√": " sqrt", "∞": "inf", "…": "..."}
_PLAIN |= {"⋯": "...", "≤": "<=", "≥": ">=", "≃": "≈", "≅": "≈", "’": "'", "£": "", "€": ""}
_PLAIN |= {letter: name for name, letter in LETTERS.items()}
_COMMANDS = {"ldots": "...", "dots": "...", "cdots": "...", "sum": " sum", "Pr": "P"}
_COMMANDS |= {"Rightarrow": "⇒", "implies": "⇒", "to": "⇒", "therefore": "⇒", "propto": "∝"}
_COMMANDS |= {"mid": "|"}
_MATRIX = r"\\begin\{(?:array\}\{[clr| ]*|[pbv]?matrix)\}(.*?)\\end\{\w+\}"
_NEW_ROW = r"\\\\(?:\[\w+\])?"


def plain(text: str) -> str:
    r"""
    >>> plain("λπ₀ = 1½ρ²"), plain(r"\pi_{n+1} = \frac{2}{3}\,\pi_n")
    ('lambdapi_0 = (1+1/2)rho^2', 'pi_(n+1) = (2/3) pi_n')
    """
    text = re.sub(rf"{_NEW_ROW}|&|\\(?:begin|end)\{{\w+\*?\}}", " ", re.sub(_MATRIX, _rows, text))
    text = re.sub(r"(?<![\w.])([\d.]+) ?\((?=[\d./]+\))", r"\1*(", text)  # 2(1/3) is a product
    text = re.sub(r"\\([A-Za-z]+)", lambda m: _COMMANDS.get(m[1], m[0]), from_latex(text))
    for sign, small in _SMALL.items():
        for run in sorted(set(re.findall(f"[{small}]+", text)), key=len, reverse=True):
            usual = unicodedata.normalize("NFKC", run)
            text = text.replace(run, f"{sign}{usual}" if usual.isalnum() else f"{sign}({usual})")
    text = re.sub(
        r"(\d*) ?([¼-¾⅐-⅞])", lambda m: f"({m[1]}+{m[2]})" if m[1] else f" ({m[2]})", text
    )
    text = unicodedata.normalize("NFKC", text).translate(str.maketrans(_PLAIN))
    return " ".join(text.split())


def _rows(matrix: re.Match[str]) -> str:
    rows = [row.replace("&", ",") for row in re.split(_NEW_ROW, matrix[1])]
    is_flat = len(rows) == 1 or "," not in rows[0]
    return "[" + ", ".join(row if is_flat else f"[{row}]" for row in rows if row.strip()) + "]"
