"""Formulas as MathML, which browsers draw with no script and no network."""

import re
from functools import cache
from html import escape, unescape
from xml.etree.ElementTree import Element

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
