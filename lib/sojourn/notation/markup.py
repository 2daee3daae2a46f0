"""The paragraphs of a worked solution as HTML or LaTeX, and formulas as MathML."""

import re
from functools import cache
from html import escape, unescape
from xml.etree.ElementTree import Element

from .values import LETTERS

_TAGS = re.compile(
    r"math|m(?:[ions]|row|text|space|frac|sqrt|root|su[bp]|subsup|under|over|underover|table|tr|td|style|padded|phantom)"
)
_ATTRIBUTES = (
    "display",
    "displaystyle",
    "stretchy",
    "fence",
    "form",
    "accent",
    "linethickness",
    "mathvariant",
    "width",
)


def _serialised(element: Element) -> str:
    """Written out here, because latex2mathml's own way lets markup through."""
    tag = element.tag if _TAGS.fullmatch(element.tag) else "mrow"
    kept = (f' {k}="{escape(v)}"' for k, v in element.attrib.items() if k in _ATTRIBUTES)
    inside = escape(unescape(element.text or "")) + "".join(map(_serialised, element))
    spacing = ' class="function"' * (tag == "mi" and len(inside) > 1 and inside.isalpha())
    return f"<{tag}{''.join(kept)}{spacing}>{inside}</{tag}>"


def without_row_spacing(tex: str) -> str:
    """A converter would print the length that follows the end of a row."""
    return re.sub(r"(?<=\\\\)\[\d+pt\]", "", tex)


@cache
def mathml(tex: str, is_displayed: bool) -> str:
    """What cannot be read is shown as it was typed."""
    plain = without_row_spacing(tex).replace("'", "′")  # its converter would raise a prime twice
    try:
        from latex2mathml.converter import convert_to_element

        if not re.search(r"\\(?:\w*def|\w*new\w+|let|Declare\w+)\b", tex):  # which can loop
            return _serialised(
                convert_to_element(plain, display="block" if is_displayed else "inline")
            )
    except Exception:  # it has an error of its own for each kind of slip
        pass
    return f"<code>{escape(tex)}</code>"


_SPECIAL = {mark: f"\\{mark}" for mark in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\textquotedbl{}",
    "→": r"$\to$",
    "−": "$-$",
    "∞": r"$\infty$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
}
_SPECIAL |= {letter: f"$\\{name}$" for name, letter in LETTERS.items() if name != "omicron"}
_BOLD = re.compile(r"\*\*(.*?)\*\*")
# What pdfLaTeX can set: Latin letters but for a few of the rarest, quotes, dashes and the euro.
_SETTABLE = re.compile(r"[\n -~¡-ÿĀ-ĥĨ-ķĹ-ľŁ-ňŊ-ťŨ-ž–—‘’“”…€]")


def html(paragraph: str) -> str:
    """
    >>> html("**a** &amp; $2$")
    '<b>a</b> &amp; <math display="inline"><mrow><mn>2</mn></mrow></math>'
    """
    pieces = _BOLD.sub(r"<b>\1</b>", paragraph).split("$")
    return "".join(mathml(piece, False) if k % 2 else piece for k, piece in enumerate(pieces))


def latex(paragraph: str) -> str:
    r"""
    >>> latex("**a** &amp; $x_2$")
    '\\textbf{a} \\& $x_2$'
    """
    pieces = re.split(r"(\$[^$]*\$|\*\*)", paragraph)
    is_bold = False
    for k, piece in enumerate(pieces):
        if piece == "**":
            pieces[k], is_bold = "}" if is_bold else r"\textbf{", not is_bold
        elif k % 2 == 0:
            text = unescape(re.sub("</?span>", "", piece)).translate(str.maketrans(_SPECIAL))
            pieces[k] = re.sub(r"([-,'])(?=\1)", r"\1{}", text)  # a pair would be set as one mark
    return "".join(pieces)


def stand_ins(document: str) -> str:
    """For a preamble: pdfLaTeX shows a character that it lacks by its number, and does not stop."""
    lacking = sorted(set(map(ord, _SETTABLE.sub("", document))))
    return "".join(f"\\DeclareUnicodeCharacter{{{c:04X}}}{{[U+{c:04X}]}}\n" for c in lacking)
