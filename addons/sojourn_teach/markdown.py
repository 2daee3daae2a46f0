"""An author's own Markdown, which may hold formulas and HTML as it may in a notebook."""

import re
from collections.abc import Callable

import mistune

# Code is matched only so that its dollars are left alone.
_FORMULA = re.compile(
    r"(?s:```.*?```)|`[^`\n]*`|\$\$([^$]+)\$\$|(?<!\\)\$(?!\s)([^$\n]+)(?<!\s)\$(?!\d)"
)


def as_html(text: str, drawn: Callable[[str, bool], str]) -> str:
    """`drawn` is given each formula's LaTeX, and whether it is displayed.

    >>> as_html("*a* `$b$` $c_*$", lambda tex, is_displayed: tex.upper())
    '<p><em>a</em> <code>$b$</code> C_*</p>\\n'
    """
    formulas: list[str] = []

    def set_aside(found: re.Match[str]) -> str:
        if found[0].startswith("`"):
            return found[0]
        formulas.append(drawn(found[1] or found[2], bool(found[1])))
        return f"\ue000{len(formulas) - 1}\ue001"

    html = str(mistune.html(_FORMULA.sub(set_aside, text)))
    return re.sub("\ue000(\\d+)\ue001", lambda found: formulas[int(found[1])], html)
