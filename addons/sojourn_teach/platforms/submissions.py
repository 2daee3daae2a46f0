"""Reading what was handed in: a folder, a zip or one notebook, and the zips inside them."""

import io
import unicodedata
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from sojourn.errors import ModelError
from sojourn.notation.text import printable

from ..files import utf8
from ..sets.assignment import Assignment, Cell
from .lms import Blackboard
from .student_work import AnotherNotebook, Work, cells_in, work_in

MAX_BYTES = 100 * 2**20  # of one file
MAX_UNPACKED, MAX_FILES, MAX_DEPTH = 200 * 2**20, 5000, 3  # of one inner zip, with those inside it
_CLUTTER = {"__MACOSX", ".ipynb_checkpoints", ".DS_Store", "Thumbs.db", ".git", "desktop.ini"}
_CLUTTER |= {".venv", "site-packages", "__pycache__", ".virtual_documents", ".Trash-1000"}
Opener = Callable[[], IO[bytes]]


@dataclass(frozen=True)
class File:
    """One file that was handed in, whether or not it could be marked."""

    name: str
    work: Work | None = None
    trouble: str = ""  # why there is no work
    is_damaged: bool = False  # it may well hold work
    cells: list[Cell] = field(default_factory=list)  # if it is a notebook
    flag: str = ""
    has_text: bool = False  # it is a platform's receipt, with the student's own words in it


def notebook_file(name: str, cells: list[Cell], assignment: Assignment) -> File:
    """Return the file with its work, or with the reason why it is not this set."""
    try:
        return File(name, work_in(cells, assignment), cells=cells)
    except AnotherNotebook as fault:
        return File(name, trouble=str(fault), cells=cells)


@dataclass
class _Allowance:
    """How much more may be unpacked from one inner zip."""

    size: int = MAX_UNPACKED
    files: int = MAX_FILES


def _opener(path: Path) -> Opener:
    return lambda: path.open("rb")


def _is_clutter(name: str) -> bool:
    path = PurePosixPath(name)
    return bool(_CLUTTER & set(path.parts)) or path.name.startswith("._")


def _members(archive: zipfile.ZipFile) -> list[tuple[str, Opener]]:
    """Return the name of each file in a zip, with a function that opens it."""

    def name(member: zipfile.ZipInfo) -> str:
        try:  # many programs write UTF-8 without saying so
            is_stated = member.flag_bits & 0x800  # the zip's flag for UTF-8
            return member.filename if is_stated else member.filename.encode("cp437").decode()
        except UnicodeError:
            return member.filename

    files = (member for member in archive.infolist() if not member.is_dir())
    return [(name(m).replace("\\", "/"), partial(archive.open, m)) for m in files]


def _files_in(
    name: str, opener: Opener, assignment: Assignment, left: _Allowance | None, depth: int
) -> list[File]:
    """Return the file itself, or if it is a zip the files inside.

    `left` is how much more may be unpacked from the zip that holds it, or None if none does.
    """
    suffix = PurePosixPath(name).suffix.lower()
    not_a_notebook = f"it is a {suffix or 'plain'} file, and not a notebook"
    try:
        with opener() as file:
            content = file.read(64)
            if suffix == ".txt" and Blackboard.TEXT_IN_RECEIPT.search(content + file.read(10_000)):
                trouble = "it is a receipt with the student's own text in it, and not a notebook"
                return [File(name, trouble=trouble, has_text=True)]
            file.seek(len(content))
            is_zip = suffix == ".zip" or (content.startswith(b"PK") and suffix in (".ipynb", ""))
            is_json = content.strip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")
            if content.startswith(b"%PDF"):
                return [File(name, trouble="it is a PDF, and not a notebook")]
            if not (is_zip or is_json or suffix == ".ipynb"):
                return [File(name, trouble=not_a_notebook)]
            content += file.read(MAX_BYTES)
    except Exception as fault:  # each way of packing has its own errors
        trouble = f"it could not be read ({type(fault).__name__})"
        return [File(name, trouble=trouble, is_damaged=True)]
    if left:
        left.size -= len(content)
    try:
        if len(content) > MAX_BYTES:
            raise ModelError(f"it is larger than {MAX_BYTES >> 20} MB")
        if is_zip:
            return _unpack(name, content, assignment, left or _Allowance(), depth + 1)
        return [notebook_file(name, cells_in(content), assignment)]
    except ModelError as fault:
        if is_json and "ipynb" not in name.lower() and b'"cells"' not in content:
            return [File(name, trouble=not_a_notebook)]
        return [File(name, trouble=str(fault), is_damaged=True)]


def _unpack(
    name: str, content: bytes, assignment: Assignment, left: _Allowance, depth: int
) -> list[File]:
    """Return the files in a zip that lies within the download, or refuse one past the limits."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
        raise ModelError("it is a zip that cannot be opened") from None
    members = [member for member in _members(archive) if not _is_clutter(member[0])]
    found: list[File] = []
    left.files -= len(members)
    for inner, opener in sorted(members, key=lambda member: member[0]):
        if left.size >= 0 and left.files >= 0 and depth <= MAX_DEPTH:
            found += _files_in(f"{name}/{inner}", opener, assignment, left, depth)
    if left.size < 0 or left.files < 0 or depth > MAX_DEPTH:
        raise ModelError(
            f"it is a zip beyond the limit of {MAX_UNPACKED >> 20} MB unpacked, {MAX_FILES:,} "
            f"files and {MAX_DEPTH} zips deep"
        )
    return found or [File(name, trouble="it is an empty zip")]


def _read_all(openers: list[tuple[str, Opener]], assignment: Assignment) -> list[File]:
    """Return the files, each under a distinct name that is fit for a table."""
    found: dict[str, File] = {}
    for path, opener in sorted(openers, key=lambda each: each[0]):
        for file in () if _is_clutter(path) else _files_in(path, opener, assignment, None, 0):
            # A Mac spells accents another way, and rows are found again by this name.
            name = printable(utf8(unicodedata.normalize("NFC", file.name)).decode()).strip()
            name = name if len(name) < 500 else f"{name[:400]}…{name[-50:]}"
            while name in found:  # a zip can hold one name twice
                name += " (again)"
            found[name] = replace(file, name=name)
    return list(found.values())


def collect(given: Path, assignment: Assignment, ours: list[Path]) -> list[File]:
    """Return every file, whatever its name, but a computer's own clutter and what is in `ours`."""
    if given.is_dir():
        inner = [path.resolve() for path in ours if path.resolve().is_relative_to(given.resolve())]
        if given.resolve() in inner:
            raise ModelError("--out is the folder of submissions. Choose a folder of its own.")
        paths = [path for path in given.rglob("*") if path.is_file()]
        paths = [p for p in paths if not any(map(p.resolve().is_relative_to, inner))]
        found = _read_all(
            [(p.relative_to(given).as_posix(), _opener(p)) for p in paths], assignment
        )
    elif zipfile.is_zipfile(given):
        try:
            with zipfile.ZipFile(given) as archive:
                found = _read_all(_members(archive), assignment)
        except zipfile.BadZipFile:
            raise ModelError(f"{given} is a damaged zip. Download it again.") from None
    elif given.is_file() and given.suffix == ".ipynb":
        found = _read_all([(given.name, _opener(given))], assignment)
    else:
        raise ModelError(f"{given} is not a folder, a readable zip or a notebook.")
    if not found:
        raise ModelError(f"There are no files in {given}.")
    return found
