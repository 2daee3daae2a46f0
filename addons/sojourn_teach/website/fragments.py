"""The pieces that a page's HTML is made from: Markdown, formulas and code."""

import re
from html import escape, unescape

from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import get_lexer_by_name
from pygments.util import ClassNotFound

from sojourn.notation.markup import mathml, replace_formulas

from ..markdown import markdown_to_html


def _formula(tex: str, is_displayed: bool) -> str:
    kind = "wide" if is_displayed else "inline"
    return f'<span class="formula {kind}">{mathml(tex, is_displayed)}</span>'


def markdown(text: str) -> str:
    # A full stop after a formula would otherwise be free to start the next line.
    punctuated = r'(<span class="formula inline">(?:(?!</span>).)*)</span>([.,;:?)]+)'
    return re.sub(punctuated, r"\1\2</span>", markdown_to_html(text, _formula))


def with_formulas(html: str) -> str:
    """Return a cell's HTML output, such as a table of fractions, with its formulas as MathML."""

    def formula(tex: str, is_displayed: bool) -> str:
        return _formula(unescape(tex), is_displayed)

    return "<".join(replace_formulas(run, formula) for run in html.split("<"))


def code(source: str, language: str = "python") -> str:
    try:
        lexer = get_lexer_by_name("pycon" if source.startswith(">>>") else language)
    except ClassNotFound:
        lexer = get_lexer_by_name("text")
    spans = highlight(source, lexer, HtmlFormatter(nowrap=True))
    return f'<pre class="code wide"><code>{spans.rstrip()}</code></pre>'


def folded(summary: str, html: str) -> str:
    return f"<details><summary>{escape(summary)}</summary>{html}</details>"
