"""Text with $formulas$ in it, as HTML or LaTeX."""

import re
from collections.abc import Callable
from html import escape, unescape

from .values import LETTERS

# Code is matched only so that its dollars are left alone. Prices, as in "$5 to $9", do not match.
_FORMULA = re.compile(
    r"(?s:```.*?```)|`[^`\n]*`|\$\$([^$]+)\$\$|(?<!\\)\$(?!\s)([^$\n]+)(?<!\s)\$(?!\d)"
)
# Brackets around nothing tall. Chromium leaves a gap round any that may stretch.
_LOW_BRACKETS = re.compile(
    r"\\left\(((?:(?!\\(?:left|middle|\w*frac|begin|sum|binom)).)*?)\\right\)"
)
_LATEX_ESCAPES = {mark: f"\\{mark}" for mark in "#$%&_{}"} | {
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
_LATEX_ESCAPES |= {letter: f"$\\{name}$" for name, letter in LETTERS.items() if name != "omicron"}
_BOLD = re.compile(r"\*\*(.*?)\*\*")
# What pdfLaTeX can set: Latin letters but for a few of the rarest, quotes, dashes and the euro.
_PDFLATEX_CHARACTERS = re.compile(r"[\n -~¡-ÿĀ-ĥĨ-ķĹ-ľŁ-ňŊ-ťŨ-ž–—‘’“”…€]")


def replace_formulas(
    text: str, formula: Callable[[str, bool], str], words: Callable[[str], str] = str
) -> str:
    """Return the text with `formula(tex, is_displayed)` for each formula, and `words` of the rest.

    >>> replace_formulas("$x$ costs $5", lambda tex, is_displayed: f"[{tex}]", str.upper)
    '[x] COSTS $5'
    """
    pieces, end = [], 0
    for found in _FORMULA.finditer(text):
        if tex := found[1] or found[2]:
            pieces += [words(text[end : found.start()]), formula(tex, bool(found[1]))]
            end = found.end()
    return "".join(pieces) + words(text[end:])


def mathml(tex: str, is_displayed: bool) -> str:
    """Return a formula as MathML, or as code of the class "unread" if it cannot be converted."""
    from math_core import LatexError, LatexToMathML

    simpler = re.sub(r"(?<=\\\\)\[\d+pt\]", "", tex)  # or the [4pt] of \\[4pt] would be shown
    simpler = _LOW_BRACKETS.sub(r"{(\1)}", simpler)
    try:
        return LatexToMathML().convert_with_local_state(simpler, displaystyle=is_displayed)
    except (LatexError, UnicodeError):
        return f'<code class="unread">{escape(tex)}</code>'


def paragraph_to_html(paragraph: str) -> str:
    """Return a paragraph of a worked solution as HTML. Its words are escaped already.

    >>> paragraph_to_html("**a** &amp; $2$")
    '<b>a</b> &amp; <math><mn>2</mn></math>'
    """
    return replace_formulas(_BOLD.sub(r"<b>\1</b>", paragraph), mathml)


def paragraph_to_latex(paragraph: str) -> str:
    r"""Return a paragraph of a worked solution as LaTeX.

    >>> paragraph_to_latex("**a** &amp; $x_2$")
    '\\textbf{a} \\& $x_2$'
    """

    def words(text: str) -> str:
        text = unescape(re.sub("</?span>", "", text)).translate(str.maketrans(_LATEX_ESCAPES))
        return re.sub(r"([-,'])(?=\1)", r"\1{}", text)  # a pair would be set as one mark

    runs = paragraph.split("**")  # plain and bold in turn
    runs = [replace_formulas(run, lambda tex, _: f"${tex}$", words) for run in runs]
    return "".join(rf"\textbf{{{run}}}" if k % 2 else run for k, run in enumerate(runs))


def unicode_declarations(document: str) -> str:
    """Return lines for a preamble, so that pdfLaTeX shows a character it lacks by its number."""
    lacking = sorted(set(map(ord, _PDFLATEX_CHARACTERS.sub("", document))))
    return "".join(f"\\DeclareUnicodeCharacter{{{c:04X}}}{{[U+{c:04X}]}}\n" for c in lacking)
