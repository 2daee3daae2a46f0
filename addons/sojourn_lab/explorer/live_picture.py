"""The widget that shows a page of scenes, with its script and its styles."""

import os
import re
from functools import cache
from pathlib import Path

from anywidget import AnyWidget
from traitlets import Dict

from sojourn.errors import ModelError

STATIC = Path(__file__).with_name("static")
_IMPORT = re.compile(r'^import [^;]* from "(\.[\w./]+)";\n', re.MULTILINE)


def scripts_are_allowed() -> bool:
    choice = os.environ.get("SOJOURN_PICTURES") or "live"
    if choice not in ("live", "plain"):
        raise ModelError(f"SOJOURN_PICTURES is {choice!r}. Set it to live or plain.")
    return choice == "live"


@cache
def source(entry: str, folder: Path = STATIC) -> str:
    """Return a file's text after all that it imports, since anywidget takes only one module."""
    texts: dict[Path, str] = {}

    def add(path: Path) -> None:
        text = path.read_text("utf-8")
        for needed in _IMPORT.findall(text):
            add((path.parent / needed).resolve())
        texts[path] = _IMPORT.sub("", text)

    add(folder / entry)
    return "\n".join(texts.values())


STYLE = source("pictures.css") + source("explorer.css")


class LivePicture(AnyWidget):
    """Python sets `frame`. The page answers with messages, which the explorer reads."""

    _esm, _css = source("picture.js"), STYLE
    frame = Dict().tag(sync=True)
