"""Any value as plain text, and text that is safe to put on a page."""

import math
import re
import unicodedata
from collections.abc import Iterable

from .values import Weight, is_formula


def as_text(value: object, digits: int = 4) -> str:
    """A number or a formula in plain Unicode.

    >>> from fractions import Fraction
    >>> from sojourn.notation.reading import read
    >>> as_text(read("2*lambda_A", "")), as_text(1 / 3), as_text(Fraction(1, 3))
    ('2λA', '0.3333', '1/3')
    """
    if isinstance(value, float):
        if math.isinf(value):
            return "∞" if value > 0 else "−∞"
        text = f"{value:.0f}" if 10**digits <= abs(value) < 1e9 else f"{value + 0.0:.{digits}g}"
        return "−" + text[1:] if text[0] == "-" else text
    if hasattr(value, "free_symbols"):
        from . import printing

        return printing.text(value)
    return str(value)


def in_full(weight: Weight) -> str:
    """For a message about a weight that may be wrong only in a late digit."""
    return as_text(weight if is_formula(weight) else float(weight), 12)


def joined(items: Iterable[str]) -> str:
    """A list in words.

    >>> joined("abc")
    'a, b and c'
    """
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def unaccented(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def printable(text: str) -> str:
    """Text on one line, with nothing in it that could move a terminal's cursor."""
    return "".join(character if character.isprintable() else " " for character in text)


def escaped(text: object) -> str:
    """Text that HTML, Markdown and MathJax will all leave as it is."""
    import html

    safe = re.sub(r"[*_`\[\]|~]", lambda mark: f"&#{ord(mark[0])};", html.escape(str(text)))
    # MathJax does not look for a formula across elements.
    return re.sub(r"[$\\]", lambda mark: f"<span>&#{ord(mark[0])};</span>", safe)
