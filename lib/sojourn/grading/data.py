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

    def __init__(self, code: str, prose: str, assignment: Assignment) -> None:
        self._text = f"{code}\n{prose}"
        # A file that is only called after the set or a question is likely to hold answers.
        titles = {assignment.name, *(question.name for question in assignment.questions)}
        strings = set(re.findall(r"""["']([^"'\n]*)["']""", code)) - titles
        self._words = set(_WORD.findall(" ".join(strings)))
        self._built_suffixes = set(re.findall(r"""(?:[}"']|%\w+)(\.\w+)""", code))
        imports = re.findall(r"(?m)^\s*(?:from (\w+)|import (.*))", code)
        self._modules = set(re.findall(r"\w+", " ".join(map("".join, imports))))

    def _has_words_of(self, path: Path) -> bool:
        words = set(_WORD.findall(path.name))
        return bool(words) and words <= self._words

    def names(self, path: Path) -> bool:
        is_imported = path.suffix == ".py" and path.stem in self._modules
        whole = rf"(?<![\w.-]){re.escape(path.name)}(?![\w-])"
        return is_imported or bool(re.search(whole, self._text))

    def spells(self, path: Path) -> bool:
        """Whether the code could build its name, as f"log_{day}.csv" does log_3.csv."""
        return path.suffix in self._built_suffixes and self._has_words_of(path)

    def opens(self, folder: Path) -> bool:
        is_named = f"{folder.name}/" in self._text or folder.name in self._modules
        return is_named or self._has_words_of(folder)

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
        assignment,
    )
    anywhere = _Mentions("\n".join(cell.source for cell in assignment.cells), "", assignment)
    data = Data({}, {}, [])
    for entry in sorted(folder.iterdir()):
        is_opened = entry.is_dir() and anywhere.opens(entry)
        for file in sorted(entry.rglob("*")) if is_opened else [entry]:
            path = file.relative_to(folder)
            if is_clutter(path) or path.suffix == ".ipynb" or (is_opened and file.is_dir()):
                continue
            is_picked = anywhere.names(path) or anywhere.spells(path)
            is_swept = public.sweeps(path) and not is_picked
            if not file.is_file():
                data.unused.append(f"{path.as_posix()}/")
            elif public.names(path) or public.spells(path) or is_swept:
                data.public[path.as_posix()] = file.read_bytes()
            elif is_picked or anywhere.sweeps(path):
                data.private[path.as_posix()] = file.read_bytes()
            else:
                data.unused.append(path.as_posix())
    return data


def write_files(files: dict[str, bytes], folder: Path) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
