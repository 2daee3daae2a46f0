"""Vectors and matrices as people lay them out: in LaTeX, with spaces, or over several lines."""

import re
from collections.abc import Sequence

NEW_ROW = r"\\\\(?:\[\w+\])?"
MAX_ROWS = 12  # of a matrix that is typed over several lines
_LATEX = re.compile(
    r"\\begin\{(?:array\}\{[clr| ]*|(?P<kind>[pbv]|small)?matrix)\}(.*?)\\end\{\w+\}"
)
_BRACKETS = re.compile(r"\[([^\[\]]*)\]|(?<![\w_^])\(([^()\[\]]*)\)")
_NUMBERS = re.compile(r"(?:[-−]?\d*[.,]?\d+(?:/\d+)?%?(?:[ ;]+|$))+")
_GAP = r"(?<=[\w)%}]) +(?=[-−]?[\w(.\\])"  # between two entries, and not around a sign


def _from_latex(matrix: re.Match[str]) -> str:
    rows = [row for row in re.split(NEW_ROW, matrix[2]) if row.strip()]
    entries = re.sub(r"(?<=\d),(?=\d)", ".", "; ".join(rows)).replace("&", ", ")
    return f" det[{entries}]" if matrix["kind"] == "v" else f"[{entries}]"


def with_commas(text: str, in_doubt: bool) -> str:
    """Return the text with commas between the entries of each list, and a ; between rows.

    Unless `in_doubt`, a space is left alone where it may mean a product, as in (a b).

    >>> with_commas("[1 1/4; -2 x] (2 1/2) (a b)", in_doubt=False)
    '[1, 1/4; -2, x] (2 1/2) (a b)'
    """

    def listed(brackets: re.Match[str]) -> str:
        inside, is_square = (brackets[1] or brackets[2] or "").strip(), brackets[0][0] == "["
        if re.search(r"\D,|,\D", inside):
            return brackets[0]
        is_mixed_number = re.fullmatch(r"\d+ \d+/\d+|\d{1,3}( \d{3})+", inside) and not is_square
        has_wide_gaps = is_square and re.search(r"[\w)]  +[\w(.]", inside)
        is_sure = (_NUMBERS.fullmatch(inside) and not is_mixed_number) or (
            is_square and ";" in inside
        )
        gap = (
            _GAP.replace(" +", "  +") if has_wide_gaps and not _NUMBERS.fullmatch(inside) else _GAP
        )
        if not re.search(gap, inside) or not (is_sure or has_wide_gaps or in_doubt):
            return brackets[0]
        entries = re.sub(gap, ", ", re.sub(r"(?<=\d),(?=\d)", ".", inside))
        return brackets[0][0] + entries + brackets[0][-1]

    text = _LATEX.sub(_from_latex, text)
    return _BRACKETS.sub(
        listed,
        re.sub(r"(?<=\d\]) ?(?=\[[-\d. /]+\]\])|(?<=\d\]) (?=\[[-\d. /]+\] ?\[)", ", ", text),
    )


def _depth(text: str) -> int:
    """Return how many square brackets and LaTeX matrices are left open."""
    return len(re.findall(r"\[|\\begin\{\w*matrix", text)) - len(
        re.findall(r"\]|\\end\{\w*matrix", text)
    )


def rows_of_matrix(lines: Sequence[str], k: int) -> tuple[str, int]:
    """Return line k, with the rest of any matrix that it opens, and how many lines that is."""
    text = lines[k]
    for count, line in enumerate(lines[k + 1 : k + MAX_ROWS] if _depth(text) > 0 else (), 2):
        is_parted = "\\begin" in text or re.search(r"[,;\[]\s*$", text) or line.strip()[0] == "]"
        text += f" {line.strip()}" if is_parted else f"; {line.strip()}"
        if _depth(text) == 0:
            return text, count
        if "=" in line:
            break
    return lines[k], 1
