"""The JavaScript in `static/`, and the setting that does without it."""

import os
import re
from functools import cache
from pathlib import Path

from ..errors import ModelError

STATIC = Path(__file__).with_name("static")
_IMPORT = re.compile(r'^import [^;]* from "(\.[\w./]+)";\n', re.MULTILINE)


def are_allowed() -> bool:
    choice = os.environ.get("SOJOURN_PICTURES") or "live"
    if choice not in ("live", "plain"):
        raise ModelError(f"SOJOURN_PICTURES is {choice!r}. Set it to live or plain.")
    return choice == "live"


@cache
def source(entry: str, folder: Path = STATIC) -> str:
    """A file, after all that it imports. anywidget takes one module, so they share their names."""
    texts: dict[Path, str] = {}

    def add(path: Path) -> None:
        text = path.read_text("utf-8")
        for needed in _IMPORT.findall(text):
            add((path.parent / needed).resolve())
        texts[path] = _IMPORT.sub("", text)

    add(folder / entry)
    return "\n".join(texts.values())
