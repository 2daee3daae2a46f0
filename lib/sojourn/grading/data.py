"""The files beside a solution notebook that its cells use: data, pictures and modules.

The folder may also hold drafts and answers, so a file counts only if the cells lead to it.
"""

import re
from dataclasses import dataclass
from pathlib import Path

from ..course import is_clutter
from .assignment import HIDDEN, Assignment

_WORD = re.compile(r"[^\W\d_]+")


@dataclass(frozen=True)
class Data:
    """Each file's content, by its path from the notebook's folder."""

    public: dict[str, bytes]  # for students
    private: dict[str, bytes]  # for the hidden tests and the solutions alone
    unused: list[str]


class _Mentions:
    """What some cells say that could lead to a file."""

    def __init__(self, code: str, prose: str) -> None:
        self._text = f"{code}\n{prose}"
        strings = re.findall(r"""["']([^"'\n]*)["']""", code)
        modules = re.findall(r"(?m)^\s*(?:from|import) (.*)", code)
        self._words = set(_WORD.findall(" ".join([*strings, *modules, "py"])))

    def names(self, path: Path) -> bool:
        return bool(re.search(rf"(?<![\w.-]){re.escape(path.name)}(?![\w-])", self._text))

    def spells(self, path: Path) -> bool:
        """Whether the code has every word of its name, as f"log_{day}.csv" does for log_3.csv."""
        words = set(_WORD.findall(path.name))
        return bool(words) and words <= self._words

    def opens(self, folder: Path) -> bool:
        return f"{folder.name}/" in self._text or self.spells(folder)

    def sweeps(self, path: Path) -> bool:
        """Whether it is in a folder that they open, or fits a wildcard such as *.csv."""
        if path.parents[1:]:
            return self.opens(path.parents[-2])
        return bool(path.suffix) and f"*{path.suffix}" in self._text


def data_of(assignment: Assignment, folder: Path) -> Data:
    """Return the files in `folder` that the set uses. No notebook is among them."""
    shown = [cell for cell in assignment.cells if cell.role != "private"]
    public = _Mentions(
        "\n".join(HIDDEN.sub("", cell.source) for cell in shown if cell.is_code),
        "\n".join(cell.source for cell in shown if not cell.is_code),
    )
    anywhere = _Mentions("\n".join(cell.source for cell in assignment.cells), "")
    data = Data({}, {}, [])
    for entry in sorted(folder.iterdir()):
        is_opened = entry.is_dir() and anywhere.opens(entry)
        for file in sorted(entry.rglob("*")) if is_opened else [entry]:
            path = file.relative_to(folder)
            if is_clutter(path) or path.suffix == ".ipynb" or (is_opened and file.is_dir()):
                continue
            is_swept = public.sweeps(path) and not anywhere.names(path)
            if not file.is_file():
                data.unused.append(f"{path.as_posix()}/")
            elif public.names(path) or public.spells(path) or is_swept:
                data.public[path.as_posix()] = file.read_bytes()
            elif anywhere.names(path) or anywhere.spells(path) or anywhere.sweeps(path):
                data.private[path.as_posix()] = file.read_bytes()
            else:
                data.unused.append(path.as_posix())
    return data


def write_files(files: dict[str, bytes], folder: Path) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
