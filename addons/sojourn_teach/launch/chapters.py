"""Telling the course's own chapters from notebooks that anyone may have written or changed.

`chapters.json` has a digest of each released code cell. The chapters themselves cannot serve,
since in a clone they are the very files that a reader edits.
"""

import hashlib
import json
from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path
from typing import TypedDict

from nbformat import NotebookNode

from .course_copy import is_as_copied

RELEASE = Path(__file__).with_name("chapters.json")
STILL = 'class="sojourn-still"'
# What JupyterLab writes of its own accord, or when a reader only runs or folds a cell.
_INCIDENTAL = {"collapsed", "editable", "execution", "jupyter", "scrolled", "trusted"}
_INCIDENTAL |= {"display_name", "language", "language_info", "widgets"}


class Released(TypedDict):
    """A chapter's code cells, and the places among them of those whose stored output goes stale."""

    digests: str  # parted by spaces
    live: list[int]


def _digest(source: str) -> str:
    return hashlib.sha256(source.encode(errors="replace")).hexdigest()[:32]


def _code_cells(book: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in book.cells if cell.cell_type == "code"]


def as_released(book: NotebookNode) -> Released:
    """Return a chapter's entry for `chapters.json`."""
    cells = _code_cells(book)
    live = [
        k for k, c in enumerate(cells) if STILL in str(c.outputs) or "sj.progress()" in c.source
    ]
    return Released(digests=" ".join(_digest(cell.source) for cell in cells), live=live)


def released(path: Path) -> Released | None:
    """Return the entry of the chapter at this path. A set has its chapter's name, but no entry."""
    return (
        json.loads(RELEASE.read_bytes()).get(path.name) if path.parent.name == "notebooks" else None
    )


def own_cells(chapter: Released, sources: Sequence[str]) -> list[bool]:
    """Return whether each code cell is live, up to the first that is not as it was released."""
    pairs = zip(map(_digest, sources), chapter["digests"].split(), strict=False)
    matching = takewhile(lambda pair: pair[0] == pair[1], pairs)
    return [k in chapter["live"] for k, _ in enumerate(matching)]


def _deliberate(metadata: object) -> object:
    """Return metadata less what is empty or incidental."""
    if not isinstance(metadata, dict):
        return metadata
    kept = ((k, _deliberate(v)) for k, v in metadata.items() if k not in _INCIDENTAL)
    return {name: value for name, value in kept if value not in ({}, [], "")}


def _as_written(book: NotebookNode) -> object:
    """Return all of a notebook that a person wrote, and nothing that running it changes."""
    cells = [
        (cell.cell_type, cell.source, cell.get("attachments") or {}, _deliberate(cell.metadata))
        for cell in book.cells
    ]
    return cells, _deliberate(book.metadata)


def was_only_read(path: Path, stored: NotebookNode, now: NotebookNode) -> bool:
    """Return whether a chapter's file is the course's own, and has been no more than run since."""
    entry = released(path)
    is_current = entry is not None and as_released(stored)["digests"] == entry["digests"]
    return (is_current or is_as_copied(path)) and _as_written(stored) == _as_written(now)
