"""An author's Markdown as HTML. It may hold formulas and HTML, as it may in a notebook."""

import re
from collections.abc import Callable

import mistune

from sojourn.notation.markup import mathml, replace_formulas


def markdown_to_html(text: str, formula: Callable[[str, bool], str] = mathml) -> str:
    """Return the HTML, with each formula set by `formula` and kept from Markdown's rules.

    >>> markdown_to_html("*a* `$b$` $c_*$", lambda tex, is_displayed: tex.upper())
    '<p><em>a</em> <code>$b$</code> C_*</p>\\n'
    """
    formulas: list[str] = []

    def placeholder(tex: str, is_displayed: bool) -> str:
        formulas.append(formula(tex, is_displayed))
        return f"\ue000{len(formulas) - 1}\ue001"  # private-use characters, which Markdown ignores

    html = str(mistune.html(replace_formulas(text, placeholder)))
    return re.sub("\ue000(\\d+)\ue001", lambda found: formulas[int(found[1])], html)
