"""Reading what was handed in: a folder, a zip from Canvas or Moodle, or one notebook."""

import json
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import nbformat

from ..errors import ModelError
from . import source

MAX_BYTES = 100 * 2**20
_CLUTTER = {"__MACOSX", ".ipynb_checkpoints", ".DS_Store", "Thumbs.db", ".git"}
_ID = re.compile(r"""^STUDENT_ID\s*=\s*(?:(["'])(.*?)\1|([\w@.-]+))\s*(?:#.*)?$""", re.M)


@dataclass(frozen=True)
class Submission:
    file: str
    _read: Callable[[], bytes]

    def content(self) -> bytes:
        try:
            content = self._read()
        except (OSError, RuntimeError, zipfile.BadZipFile, zlib.error) as fault:
            raise ModelError(f"it could not be read ({type(fault).__name__})") from None
        if len(content) > MAX_BYTES:
            raise ModelError(f"it is larger than {MAX_BYTES >> 20} MB")
        return content


def _start_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(MAX_BYTES + 1)


def _start_of_member(archive: Path, member: zipfile.ZipInfo) -> bytes:
    with zipfile.ZipFile(archive) as opened, opened.open(member) as file:
        return file.read(MAX_BYTES + 1)


def collect(given: Path, out: Path) -> list[Submission]:
    """Every file, whatever its name, except a computer's own clutter and our results."""
    readers: list[tuple[str, Callable[[], bytes]]]
    if given.is_dir():
        if given.resolve() == out.resolve():
            raise ModelError("--out is the folder of submissions. Choose a folder of its own.")
        inner_out = out.resolve().is_relative_to(given.resolve())
        paths = [
            path
            for path in given.rglob("*")
            if path.is_file() and not (inner_out and path.resolve().is_relative_to(out.resolve()))
        ]
        readers = [(path.relative_to(given).as_posix(), partial(_start_of, path)) for path in paths]
    elif zipfile.is_zipfile(given):
        with zipfile.ZipFile(given) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
        readers = [(m.filename, partial(_start_of_member, given, m)) for m in members]
    elif given.is_file() and given.suffix == ".ipynb":
        readers = [(given.name, partial(_start_of, given))]
    else:
        raise ModelError(f"{given} is not a folder, a readable zip or a notebook.")
    found: dict[str, Submission] = {}
    for name, read in sorted(readers, key=lambda reader: reader[0]):
        if not _CLUTTER & set(PurePosixPath(name).parts):
            # A Mac spells accents another way, and marks are found again by this name.
            name = unicodedata.normalize("NFC", name).encode(errors="replace").decode()
            while name in found:  # a zip can hold one name twice
                name += " (again)"
            found[name] = Submission(name, read)
    if not found:
        raise ModelError(f"There are no files in {given}.")
    return list(found.values())


@dataclass(frozen=True)
class Work:
    """What the student wrote, without the cells that are ours."""

    student: str
    code: list[tuple[int, str]]  # with each cell's position, from 1
    written: dict[str, str]


def work_in(content: bytes, solution: Any) -> Work:
    try:
        cells = [_normal(cell, i) for i, cell in enumerate(json.loads(content)["cells"])]
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise ModelError("it is not a Jupyter notebook, or is damaged") from None
    wanted, found = source.set_name(solution), source.set_name(nbformat.NotebookNode(cells=cells))
    if found not in (None, wanted):
        raise ModelError(f"it is the set {found}, not {wanted}")

    ours = {c.metadata.nbgrader.grade_id: c for c in solution.cells if "nbgrader" in c.metadata}
    code = []
    for position, cell in enumerate(cells, 1):
        original = ours.get(cell.grade_id)
        is_ours = original and source.role(original) in ("test", "numbers")
        if cell.cell_type == "code" and not is_ours:
            code.append((position, cell.source))
    text = "\n".join(cell for _, cell in code)
    questions = [name for name, cell in ours.items() if source.role(cell) == "test"]
    if not re.search(rf"\b({'|'.join(questions)})\b", text):
        raise ModelError(f"it has none of the answers {', '.join(questions)}")
    ids = [(quoted or bare).strip() for _, quoted, bare in _ID.findall(text)]

    # A cell that has lost its metadata is still known by its first line.
    unnamed = [c for c in cells if not c.grade_id and c.source.startswith(source.WRITTEN_PROMPT)]
    written = {}
    for name in (name for name, cell in ours.items() if source.role(cell) == "written"):
        first = [c for c in cells if c.grade_id == name] or unnamed[:1]
        unnamed = [cell for cell in unnamed if cell not in first]
        answer = "\n\n".join(cell.source for cell in first + _added_after(first, cells, solution))
        written[name] = (
            answer.replace(source.WRITTEN_PROMPT, "").replace(source.WRITTEN_STUB, "").strip()
        )
    return Work(next((each for each in reversed(ids) if each.strip(".")), ""), code, written)


def _added_after(found: list[Any], cells: list[Any], solution: Any) -> list[Any]:
    """Text cells that the student put below the one meant for the answer."""
    given, added = {cell.source for cell in solution.cells}, []
    for cell in cells[found[-1].position + 1 :] if found else []:
        if (
            cell.cell_type == "code"
            or cell.source in given
            or cell.source.startswith(source.WRITTEN_PROMPT)
        ):
            break
        added.append(cell)
    return added


def _normal(cell: Any, position: int) -> Any:
    name = (cell.get("metadata") or {}).get("nbgrader", {}).get("grade_id")
    text = "".join(cell["source"]).encode(errors="replace").decode()
    return nbformat.NotebookNode(
        cell_type=cell["cell_type"], source=text, grade_id=str(name or ""), position=position
    )
