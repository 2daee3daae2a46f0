"""One page of the site: its Markdown, formulas and code, its links and its pictures."""

import base64
import hashlib
import json
import posixpath
import re
import textwrap
import tomllib
from collections import Counter
from collections.abc import Callable, Mapping
from html import escape, unescape
from pathlib import Path
from urllib.parse import quote, unquote

from bs4 import BeautifulSoup, Tag
from PIL import Image
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import get_lexer_by_name
from pygments.util import ClassNotFound

from sojourn.notation.markup import mathml, replace_formulas
from sojourn_tutor.markdown import markdown_to_html

WORDS = tomllib.loads(Path(__file__).with_name("words.toml").read_text("utf-8"))


def reworded(text: str, part: str) -> str:
    """Return a notebook's Markdown in the site's words, by a `part` of words.toml."""
    for pattern, replacement in WORDS[part].items():
        text = re.sub(pattern, replacement, text)
    return text


def as_attribute(value: object) -> str:
    """Return a value as JSON, to stand between an attribute's single quotes."""
    return escape(json.dumps(value, ensure_ascii=False), quote=False).replace("'", "&#39;")


def _formula(tex: str, is_displayed: bool) -> str:
    kind, math = "wide" if is_displayed else "inline", mathml(tex, is_displayed)
    if is_displayed:  # as one row, which Firefox will not break
        math = re.sub(r"(?s)(<math[^>]*>)(.*)</math>", r"\1<mrow>\2</mrow></math>", math)
    return f'<span class="formula {kind}">{math}</span>'


def markdown(text: str) -> str:
    """Return Markdown as HTML, with its formulas as MathML."""
    # A full stop after a formula would otherwise be free to start the next line.
    punctuated = r'(<span class="formula inline">(?:(?!</span>).)*)</span>([.,;:?)]+)'
    return re.sub(punctuated, r"\1\2</span>", markdown_to_html(text, _formula))


def with_formulas(html: str) -> str:
    """Return a cell's HTML output, such as a table of fractions, with its formulas as MathML."""

    def formula(tex: str, is_displayed: bool) -> str:
        return _formula(unescape(tex), is_displayed)

    return "<".join(replace_formulas(run, formula) for run in html.split("<"))


def code(source: str, language: str = "python") -> str:
    """Return source code as highlighted HTML."""
    try:
        lexer = get_lexer_by_name("pycon" if source.startswith(">>>") else language)
    except ClassNotFound:
        lexer = get_lexer_by_name("text")
    spans = highlight(source, lexer, HtmlFormatter(nowrap=True))
    return f'<pre class="code wide"><code>{spans.rstrip()}</code></pre>'


def folded(summary: str, html: str, kind: str = "") -> str:
    return f"<details class='{kind}'><summary>{escape(summary)}</summary>{html}</details>"


_PNG = "data:image/png;base64,"
NARROW = "(max-width: 590px)"
SMALLEST_SCALE = 0.62  # a picture that would be smaller scrolls sideways


def _stored(content: bytes, suffix: str, site: Path) -> str:
    """Write a picture, and return its place in the site."""
    url = f"pictures/{hashlib.sha256(content).hexdigest()[:16]}{suffix}"
    (site / url).write_bytes(content)
    return url


class Page:
    """A page's HTML. `source` is its file in the course, and `url` its place in the site."""

    def __init__(self, source: str, url: str, html: str) -> None:
        self.source, self.url = source, url
        self.body = BeautifulSoup(html, "html.parser")
        self.title = self.body.h1.get_text() if self.body.h1 else Path(source).stem
        self._name_headings()
        for listing in self.body.select("pre:not([class]):has(> code)"):
            language = re.search(r"language-(\w+)", str(listing))
            drawn = code(listing.get_text(), language[1] if language else "text")
            listing.replace_with(BeautifulSoup(drawn, "html.parser"))
        for table in self.body.select("table"):
            table.wrap(self._scrolling_span())
            for blank in table.select("th:empty"):
                blank.name = "td"
            for cell in table.select("td"):
                if len(cell.get_text().split()) > 5:
                    cell["class"] = "words"

    def _scrolling_span(self) -> Tag:
        return self.body.new_tag("span", attrs={"class": "wide"})

    def _name_headings(self) -> None:
        """Give each heading the id that GitHub does, so that links work in both places."""
        used = Counter[str]()
        for heading in self.body.select("h1, h2, h3"):
            name = re.sub(r"[^\w\- ]", "", heading.get_text().lower()).replace(" ", "-")
            heading["id"] = f"{name}-{used[name]}" if used[name] else name
            used[name] += 1

    def link_to(self, url: str) -> str:
        return quote(posixpath.relpath(url, posixpath.dirname(self.url) or "."))

    def _in_course(self, address: str) -> str:
        """Return the path in the course that an address means. A leading slash is its top."""
        joined = posixpath.join("/", posixpath.dirname(self.source), unquote(address))
        return posixpath.normpath(joined).lstrip("/")

    def resolve_links(self, urls: Mapping[str, str]) -> None:
        """Point each link at its page. One to a file that the site lacks becomes plain text."""
        for link in self.body.select("a[href]"):
            address, mark, anchor = str(link["href"]).partition("#")
            if not address or re.match(r"\w+:|//", address):
                continue
            if url := urls.get(self._in_course(address)):
                link["href"] = self.link_to(url) + mark + anchor
            else:
                link.unwrap()

    def store_pictures(self, find: Callable[[str], Path], site: Path) -> None:
        """Write each picture as a file, which is fetched only as it scrolls into view."""
        for picture in self.body.select("img[src]"):
            address = str(picture["src"])
            if address.startswith("data:") and not address.startswith(_PNG):
                continue
            if is_drawn := address.startswith(_PNG):
                content, suffix = base64.b64decode(address.partition(",")[2]), ".png"
            elif (file := find(self._in_course(address))).is_file():
                content, suffix = file.read_bytes(), file.suffix
            else:  # it is missing, or on another host
                picture.replace_with(str(picture.get("alt", "")))
                continue
            url = _stored(content, suffix, site)
            picture.attrs |= {"src": self.link_to(url), "loading": "lazy", "style": ""}
            if suffix != ".svg":
                with Image.open(site / url) as image:
                    asked = str(picture.get("width"))
                    width = int(asked) if asked.isdecimal() else image.width
                    height = round(width * image.height / image.width)
                picture.attrs |= {"width": str(width), "height": str(height)}
                picture["style"] = f"min-width:{round(width * SMALLEST_SCALE)}px"
            picture["class"] = "drawn" if is_drawn else "photo"
            picture.wrap(self._scrolling_span())
            if narrow := picture.attrs.pop("data-narrow", None):
                url = _stored(base64.b64decode(str(narrow)), ".png", site)
                with Image.open(site / url) as image:
                    size = {"width": str(image.width), "height": str(image.height)}
                attributes = {"media": NARROW, "srcset": self.link_to(url), **size}
                picture["style"] = ""
                picture.wrap(self.body.new_tag("picture"))
                picture.insert_before(self.body.new_tag("source", attrs=attributes))

    @property
    def headings(self) -> list[tuple[str, str]]:
        return [(str(heading["id"]), heading.get_text()) for heading in self.body.select("h2")]

    @property
    def description(self) -> str:
        """Its opening words, for a search engine."""
        paragraphs = (p.get_text() for p in self.body.select("p")[:3] if not p.math)
        return textwrap.shorten(" ".join(paragraphs), 200, placeholder=" …")
