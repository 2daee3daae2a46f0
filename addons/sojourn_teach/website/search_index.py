"""What the search looks through: the sentences under each heading, with their formulas."""

import copy
import re
from typing import TypedDict
from urllib.parse import quote

from bs4 import Tag

from .pages import Page

# Nothing folded, so that a search gives no answer away; and no code, or what it printed.
_LEFT_OUT = "details, noscript, form, pre, .output, .explorer, .bench, .needs-python, .formula.wide"


class Section(TypedDict):
    url: str
    page: str
    heading: str
    terms: list[str]  # in bold, which is where they are defined
    sentences: list[str]  # as HTML


def _sentences(block: Tag) -> list[str]:
    for tag in block.select("a, strong, em, img, p, td, th"):
        if tag.name in ("td", "th") and tag.find_next_sibling():
            tag.append(" · ")
        tag.unwrap()
    return re.split(r"(?<=[.?!]) (?=[A-Z(])", " ".join(block.decode_contents().split()))


def sections(page: Page) -> list[Section]:
    body, found = copy.copy(page.body), list[Section]()
    for tag in body.select(_LEFT_OUT):
        tag.extract()
    for block in body.select("h1, h2, h3, p:not(li p), li:not(li li), tbody tr"):
        if block.name in ("h1", "h2", "h3"):
            url = f"{quote(page.url)}#{block['id']}"
            heading = block.get_text()
            found.append(Section(url=url, page=page.title, heading=heading, terms=[], sentences=[]))
        elif found:
            found[-1]["terms"] += (bold.get_text() for bold in block.select("strong"))
            found[-1]["sentences"] += filter(None, _sentences(block))
    return found
