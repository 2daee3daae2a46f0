"""The pieces that a page's HTML is made from: Markdown, formulas and code."""

import re
from html import escape, unescape

from math_core import LatexError, LatexToMathML
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import get_lexer_by_name
from pygments.util import ClassNotFound

from sojourn.notation.markup import without_row_spacing

from ..markdown import as_html

# notation.mathml is built for students' text, and sets neither aligned lines nor bold letters.
_CONVERTER = LatexToMathML(fancy_error=False)
# Chromium leaves a gap round a bracket that may stretch, even if it need not.
_LOW_BRACKETS = re.compile(
    r"\\left\(((?:(?!\\(?:left|middle|\w*frac|begin|sum|binom)).)*?)\\right\)"
)


def formula(tex: str, is_displayed: bool) -> str:
    """What cannot be read is shown as it was typed."""
    plain = _LOW_BRACKETS.sub(r"{(\1)}", without_row_spacing(tex))
    try:
        drawn = _CONVERTER.convert_with_local_state(plain, displaystyle=is_displayed)
    except LatexError:
        return f'<code class="unread">{escape(tex)}</code>'
    return f'<span class="formula {"wide" if is_displayed else "inline"}">{drawn}</span>'


def markdown(text: str) -> str:
    # A full stop after a formula would otherwise be free to start the next line.
    held = r'(<span class="formula inline">(?:(?!</span>).)*)</span>([.,;:?)]+)'
    return re.sub(held, r"\1\2</span>", as_html(text, formula))


def with_formulas(html: str) -> str:
    """For a cell's HTML output, such as a table of fractions."""
    return re.sub(
        r"\$(?!\s)([^$<]+)(?<!\s)\$(?!\d)", lambda found: formula(unescape(found[1]), False), html
    )


def code(source: str, language: str = "python") -> str:
    try:
        lexer = get_lexer_by_name("pycon" if source.startswith(">>>") else language)
    except ClassNotFound:
        lexer = get_lexer_by_name("text")
    spans = highlight(source, lexer, HtmlFormatter(nowrap=True))
    return f'<pre class="code wide"><code>{spans.rstrip()}</code></pre>'


def folded(summary: str, html: str) -> str:
    return f"<details><summary>{escape(summary)}</summary>{html}</details>"
