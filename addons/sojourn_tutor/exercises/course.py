"""Where the course's own files are: inside the installed package, or beside it in a checkout."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import sojourn
from sojourn.errors import ModelError, listed

if TYPE_CHECKING:
    from nbformat import NotebookNode

_PACKAGE = Path(sojourn.__file__).resolve().parent
ROOT = _PACKAGE / "_course" if (_PACKAGE / "_course").is_dir() else _PACKAGE.parent.parent
FIRST_CHAPTER = "00_start_here.ipynb"
MANIFEST = ".sojourn.json"  # in a copy: each file's first hash, to tell edits from upgrades


def copy_in_use() -> Path:
    """Return the copy of the course that the current folder is in, or else the folder itself."""
    here = Path.cwd()
    near = [here, *here.parents[:2]]
    return next((f for f in near if (f / "notebooks" / FIRST_CHAPTER).is_file()), here)


def find(name: str, folder: str) -> Path:
    """Return the notebook with this path, number or name, from ./folder or else from the course."""
    given = Path(name)
    for path in (given, given / f"{given.name}.ipynb"):
        if path.is_file() and path.suffix == ".ipynb":
            return path.resolve()
    pattern = "*.ipynb" if folder == "notebooks" else "*/*.ipynb"
    known = []
    for root in (Path.cwd(), ROOT):
        for path in sorted((root / folder).glob(pattern)):
            number, _, title = path.stem.partition("_")
            if name in (path.stem, path.name, title) or name.zfill(2) == number:
                return path
            known.append(path.stem)
    raise ModelError(
        f"There is no {name!r} in {folder}/. Choose from {listed(sorted(set(known)), 20)}."
    )


def is_clutter(path: Path) -> bool:
    """Return whether a relative path is hidden, or is in one of Python's caches."""
    return any(part.startswith(".") or part == "__pycache__" for part in path.parts)


def read(path: Path) -> NotebookNode:
    import nbformat

    try:
        return nbformat.read(path, as_version=4)
    except (OSError, ValueError, AttributeError, nbformat.ValidationError) as fault:
        raise ModelError(f"{path.name} cannot be read as a notebook: {fault}") from None
