"""HTML that needs no network and no script: formulas become MathML, which browsers draw."""

import re
from collections.abc import Iterable, Sequence
from html import escape

from ..notation.markdown import as_html
from ..notation.mathml import mathml
from .sheets import shown

_STYLE = """
:root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif }
body { max-width: 68em; margin: 2em auto; padding: 0 1em; overflow-wrap: break-word }
body.feedback { max-width: 46em }
h2 { margin-top: 1.6em }
table { border-collapse: collapse; margin: 1em 0; max-width: 100% }
th, td { border-bottom: 1px solid #8886; padding: .3em .6em; text-align: left; vertical-align: top }
td { white-space: pre-wrap; overflow-wrap: anywhere }
td.number, tr > th:first-child { white-space: nowrap }
.feedback table { width: 100% }
.feedback th { width: 11em }
code { background: #8882; padding: 0 .2em }
mi.function { margin: 0 .17em }
.wide { overflow-x: auto }
.flag { border-left: 4px solid #D55E00; padding: .2em .8em }
section { border-top: 2px solid #8886; margin-top: 2em }
blockquote { border-left: 4px solid #8886; margin: 1em 0; padding: 0 .8em }
small { display: block; opacity: .8 }
math { font-size: 1.1em; white-space: nowrap }
"""
_FORMULA = re.compile(r"\$\$([^$]{1,2000})\$\$|(?<![\\\w])\$(?!\s)([^$\n]{1,500})(?<!\s)\$(?!\d)")


class Html(str):
    """Markup of ours. Everything else is escaped."""


Content = str | float | None


def prose(text: str) -> Html:
    """A student's words as they are, but with their formulas drawn."""
    parts = _FORMULA.split(text[:30_000])
    drawn = [
        escape(part) if k % 3 == 0 else mathml(part, k % 3 == 1)
        for k, part in enumerate(parts)
        if part
    ]
    return Html("".join(drawn))


def markdown(text: str) -> Html:
    """The author's own text, with its headings at the level that suits our pages."""
    return Html(re.sub(r"(</?h)[1-6]", r"\g<1>3", as_html(text, mathml)))


def tag(name: str, *contents: Content, **attributes: str) -> Html:
    pairs = "".join(f' {key.rstrip("_")}="{escape(value)}"' for key, value in attributes.items())
    inside = (
        c if isinstance(c, Html) else escape(c) if isinstance(c, str) else shown(c)
        for c in contents
    )
    return Html(f"<{name}{pairs}>{''.join(inside)}</{name}>")


def table(header: Sequence[str], rows: Iterable[Sequence[Content]]) -> Html:
    def cell(value: Content) -> Html:
        return tag("td", value) if isinstance(value, str) else tag("td", value, class_="number")

    head = tag("tr", *(tag("th", name) for name in header))
    body = (Html(tag("tr", *map(cell, row)) + "\n") for row in rows)
    return tag("div", tag("table", head, *body), class_="wide")


def page(title: str, parts: Iterable[Html], kind: str) -> bytes:
    head = (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width">'
        f'{tag("title", title)}<style>{_STYLE}</style><body class="{kind}">'
    )
    return "\n".join([head, tag("h1", title), *parts, ""]).encode(errors="replace")
