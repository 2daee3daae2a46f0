"""Our own paragraphs as HTML or LaTeX. They hold **bold**, $formulas$ and `escaped` text."""

import re
from html import unescape

from .mathml import mathml
from .names import LETTERS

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
