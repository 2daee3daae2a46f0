"""Reading what was handed in: a folder, a zip or one notebook, and the zips inside them."""

import io
import re
import unicodedata
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from sojourn.errors import ModelError
from sojourn.notation.text import printable

from ..sets.assignment import Assignment, Cell
from .student_work import AnotherNotebook, Work, cells_in, work_in

MAX_BYTES = 100 * 2**20  # of one file
MAX_UNPACKED, MAX_FILES, MAX_DEPTH = 200 * 2**20, 5000, 3  # of one inner zip, with those inside it
_CLUTTER = {"__MACOSX", ".ipynb_checkpoints", ".DS_Store", "Thumbs.db", ".git", "desktop.ini"}
_CLUTTER |= {".venv", "site-packages", "__pycache__", ".virtual_documents", ".Trash-1000"}
_TEXT_IN_A_RECEIPT = (
    rb"(?m)^Submission Field:\s*+(?!There is no student|Comments:)\S"  # Blackboard's
)
WITH_TEXT = "it is a receipt with the student's own text in it, and not a notebook"
Opener = Callable[[], IO[bytes]]


@dataclass(frozen=True)
class File:
    name: str
    work: Work | None = None
    trouble: str = ""  # why there is no work
    is_damaged: bool = False  # it may well hold work
    cells: list[Cell] = field(default_factory=list)  # if it is a notebook
    flag: str = ""


def notebook(name: str, cells: list[Cell], assignment: Assignment) -> File:
    """Return the file with its work, or with the reason why it is not this set."""
    try:
        return File(name, work_in(cells, assignment), cells=cells)
    except AnotherNotebook as fault:
        return File(name, trouble=str(fault), cells=cells)


@dataclass
class _Allowance:
    size: int = MAX_UNPACKED
    files: int = MAX_FILES


def _opened(path: Path) -> IO[bytes]:
    return path.open("rb")


def _is_clutter(name: str) -> bool:
    path = PurePosixPath(name)
    return bool(_CLUTTER & set(path.parts)) or path.name.startswith("._")


def _members(archive: zipfile.ZipFile) -> list[tuple[str, Opener]]:
    def name(member: zipfile.ZipInfo) -> str:
        try:  # many programs write UTF-8 without saying so
            is_stated = member.flag_bits & 0x800
            return member.filename if is_stated else member.filename.encode("cp437").decode()
        except UnicodeError:
            return member.filename

    files = (member for member in archive.infolist() if not member.is_dir())
    return [(name(m).replace("\\", "/"), partial(archive.open, m)) for m in files]


def _files(
    name: str, opener: Opener, assignment: Assignment, left: _Allowance | None, depth: int
) -> Iterator[File]:
    suffix = PurePosixPath(name).suffix.lower()
    try:
        with opener() as file:
            content = file.read(64)
            if suffix == ".txt" and re.search(_TEXT_IN_A_RECEIPT, content + file.read(10_000)):
                yield File(name, trouble=WITH_TEXT)
                return
            file.seek(len(content))
            is_zip = content.startswith(b"PK") and suffix in (".zip", ".ipynb", "")
            is_json = content.strip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")
            if content.startswith(b"%PDF") or not (
                is_zip or is_json or suffix in (".ipynb", ".zip")
            ):
                kind = "a PDF" if content.startswith(b"%PDF") else f"a {suffix or 'plain'} file"
                yield File(name, trouble=f"it is {kind}, and not a notebook")
                return
            content += file.read(MAX_BYTES)
    except Exception as fault:  # each way of packing has its own errors
        yield File(name, None, f"it could not be read ({type(fault).__name__})", True)
        return
    if left:
        left.size -= len(content)
    try:
        if len(content) > MAX_BYTES:
            raise ModelError(f"it is larger than {MAX_BYTES >> 20} MB")
        if is_zip or suffix == ".zip":
            yield from _unpacked(name, content, assignment, left or _Allowance(), depth + 1)
        else:
            yield notebook(name, cells_in(content), assignment)
    except ModelError as fault:
        if is_json and "ipynb" not in name.lower() and b'"cells"' not in content:
            yield File(name, trouble=f"it is a {suffix or 'plain'} file, and not a notebook")
        else:
            yield File(name, None, str(fault), True)


def _unpacked(
    name: str, content: bytes, assignment: Assignment, left: _Allowance, depth: int
) -> list[File]:
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
        raise ModelError("it is a zip that cannot be opened") from None
    members = [member for member in _members(archive) if not _is_clutter(member[0])]
    found: list[File] = []
    left.files -= len(members)
    for inner, opener in sorted(members, key=lambda member: member[0]):
        if left.size >= 0 and left.files >= 0 and depth <= MAX_DEPTH:
            found += _files(f"{name}/{inner}", opener, assignment, left, depth)
    if left.size < 0 or left.files < 0 or depth > MAX_DEPTH:
        raise ModelError(
            f"it is a zip beyond the limit of {MAX_UNPACKED >> 20} MB unpacked, {MAX_FILES:,} "
            f"files and {MAX_DEPTH} zips deep"
        )
    return found or [File(name, trouble="it is an empty zip")]


def _read(openers: list[tuple[str, Opener]], assignment: Assignment) -> list[File]:
    found: dict[str, File] = {}
    for path, opener in sorted(openers, key=lambda each: each[0]):
        for file in () if _is_clutter(path) else _files(path, opener, assignment, None, 0):
            # A Mac spells accents another way, and rows are found again by this name.
            name = unicodedata.normalize("NFC", file.name).encode(errors="replace").decode()
            name = printable(name).strip()
            name = name if len(name) < 500 else f"{name[:400]}…{name[-50:]}"
            while name in found:  # a zip can hold one name twice
                name += " (again)"
            found[name] = replace(file, name=name)
    return list(found.values())


def collect(given: Path, assignment: Assignment, ours: list[Path]) -> list[File]:
    """Every file, whatever its name, except a computer's own clutter and what is in `ours`."""
    if given.is_dir():
        inner = [path.resolve() for path in ours if path.resolve().is_relative_to(given.resolve())]
        if given.resolve() in inner:
            raise ModelError("--out is the folder of submissions. Choose a folder of its own.")
        paths = [path for path in given.rglob("*") if path.is_file()]
        paths = [p for p in paths if not any(map(p.resolve().is_relative_to, inner))]
        found = _read(
            [(p.relative_to(given).as_posix(), partial(_opened, p)) for p in paths], assignment
        )
    elif zipfile.is_zipfile(given):
        try:
            with zipfile.ZipFile(given) as archive:
                found = _read(_members(archive), assignment)
        except zipfile.BadZipFile:
            raise ModelError(f"{given} is a damaged zip. Download it again.") from None
    elif given.is_file() and given.suffix == ".ipynb":
        found = _read([(given.name, partial(_opened, given))], assignment)
    else:
        raise ModelError(f"{given} is not a folder, a readable zip or a notebook.")
    if not found:
        raise ModelError(f"There are no files in {given}.")
    return found
