"""A line of working with its Greek letters, signs and matrices spelt out for the tutor."""

import re

from ...notation.latex import with_backslashes
from ...notation.names import LETTERS
from ...notation.plain import lowered, plain

_SPELT = {"—": " ; ", "Π": "pi", "Σ": " sum", "∑": " sum", "∞": "inf", "⋯": "..."}
_SPELT |= {"≤": "<=", "≥": ">=", "≃": "≈", "≅": "≈", "£": "", "€": ""}
_SPELT |= {letter: name for name, letter in LETTERS.items()}
_COMMANDS = {"ldots": "...", "dots": "...", "cdots": "...", "sum": " sum", "Pr": "P"}
_COMMANDS |= {"Rightarrow": "⇒", "implies": "⇒", "to": "⇒", "therefore": "⇒", "propto": "∝"}
_COMMANDS |= {"mid": "|"}
_MATRIX = r"\\begin\{(?:array\}\{[clr| ]*|[pbv]?matrix)\}(.*?)\\end\{\w+\}"
_NEW_ROW = r"\\\\(?:\[\w+\])?"


def spelt_out(text: str) -> str:
    r"""Return the line as `plain` gives it, but in the letters of a keyboard.

    >>> spelt_out("λπ₀ = 1½ρ²"), spelt_out(r"\pi_{n+1} = \frac{2}{3}\,\pi_n")
    ('lambdapi_0 = (1+1/2)rho^2', 'pi_(n+1) = (2/3) pi_n')
    """
    text = re.sub(_MATRIX, _rows, with_backslashes(text))
    text = plain(re.sub(rf"{_NEW_ROW}|&|\\(?:begin|end)\{{\w+\*?\}}", " ", text))
    text = re.sub(r"\\([A-Za-z]+)", lambda m: _COMMANDS.get(m[1], m[0]), lowered(text))
    text = re.sub(r"\b([pPqQ])_([^\W\d_]+,[^\W\d_]+)(?!\w)", r"\1_(\2)", text)  # one entry
    return " ".join(text.translate(str.maketrans(_SPELT)).split())


def _rows(matrix: re.Match[str]) -> str:
    rows = [row.replace("&", ",") for row in re.split(_NEW_ROW, matrix[1])]
    is_flat = len(rows) == 1 or "," not in rows[0]
    return "[" + ", ".join(row if is_flat else f"[{row}]" for row in rows if row.strip()) + "]"
