"""A solution notebook: what each cell is for, and the students' copy that is made from it.

A cell's role is read from its text, so an author never edits cell metadata.
"""

import copy
import hashlib
import re
import tempfile
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

from ..errors import ModelError

NOTEBOOK_FORMAT = 1
WRITTEN_PROMPT = "**Your explanation:**"
WRITTEN_STUB = "*Double-click here, and replace this line with your answer.*"


def role(cell: Any) -> str:
    """One of private, written, text, setup, numbers, test, answer and code."""
    text = cell.source
    if text.startswith(("# Solution", "**Solution")):
        return "private"
    if cell.cell_type != "code":
        return "written" if "### BEGIN SOLUTION" in text else "text"
    markers = {
        "test": "### BEGIN HIDDEN TESTS",
        "answer": "### BEGIN SOLUTION",
        "setup": "sj.Exercises(",
        "numbers": "sheet.numbers(",
    }
    return next((name for name, marker in markers.items() if marker in text), "code")


def read(path: Path) -> Any:
    """The notebook, with nbgrader's metadata on every cell that needs it."""
    try:
        book = nbformat.read(path, as_version=4)
    except (OSError, ValueError, nbformat.ValidationError) as fault:
        raise ModelError(f"{path.name} cannot be read as a notebook: {fault}") from None
    used: list[str] = []
    for before, cell in zip([None, *book.cells], book.cells, strict=False):
        kind = role(cell)
        cell.metadata.pop("nbgrader", None)
        if kind in ("private", "text", "code"):
            continue
        name, points = f"{kind}_{sum(n.startswith(kind) for n in used) + 1}", None
        if kind == "test":
            found = re.search(
                r"sheet\.mark\(\s*[\"'](\w+)[\"'].*points=([\d.]+)", cell.source, re.S
            )
            if not found or found[1] in used:
                raise ModelError(
                    f"In {path.name}, each hidden test must end in sheet.mark('h1', h1, ..., "
                    f"points=2), with a name of its own. This one does not:\n{cell.source}"
                )
            name, points = found[1], float(found[2])
        elif kind == "written":
            found = re.search(r"([\d.]+) marks?\b", before.source if before else "")
            if not found:
                raise ModelError(f"In {path.name}, the written question must say '(2 marks)'.")
            points = float(found[1])
        used.append(name)
        solution = kind in ("answer", "written")
        cell.metadata["nbgrader"] = {
            "grade": points is not None,
            "grade_id": name,
            "locked": not solution,
            "schema_version": 3,
            "solution": solution,
            "task": False,
        } | ({} if points is None else {"points": points})
    if set_name(book) != path.stem:
        raise ModelError(f"{path.name} must begin with sheet = sj.Exercises({path.stem!r}).")
    return book


def set_name(book: Any) -> str | None:
    sources = (cell.source for cell in book.cells if cell.cell_type == "code")
    found = re.search(r"sj\.Exercises\([\"']([^\"']+)[\"']\)", "\n".join(sources))
    return found[1] if found else None


def _digest(book: Any) -> str:
    return hashlib.sha256("\0".join(cell.source for cell in book.cells).encode()).hexdigest()[:16]


def for_students(solution: Any) -> Any:
    from nbgrader import preprocessors as nbgrader

    book = copy.deepcopy(solution)
    book.cells = [cell for cell in book.cells if role(cell) != "private"]
    steps = [
        nbgrader.LockCells(),
        nbgrader.ClearSolutions(code_stub={"python": "# cleared"}, text_stub=WRITTEN_STUB),
        nbgrader.ClearOutput(),
        nbgrader.ClearHiddenTests(),
    ]
    for step in steps:
        book, _ = step.preprocess(book, {})
    for cell in book.cells:
        cell.source = cell.source.replace("\n# cleared", "").rstrip()
    for step in (nbgrader.ComputeChecksums(), nbgrader.CheckCellMetadata()):
        book, _ = step.preprocess(book, {})
    book.metadata["sojourn"] = {"format": NOTEBOOK_FORMAT, "blank": _digest(book)}
    return book


def practice_keys(solution: Any, folder: Path) -> str:
    """Run the solutions, and collect the answers that they give to `sheet.key`."""
    book = copy.deepcopy(solution)
    with tempfile.TemporaryDirectory() as scratch:
        keys = Path(scratch, "keys")
        book.cells.append(
            nbformat.v4.new_code_cell(
                f"with open({str(keys)!r}, 'w') as file: file.write(sheet._sealed_keys())"
            )
        )
        try:
            NotebookClient(book, extra_arguments=["--log-level=ERROR"]).execute(cwd=str(folder))
        except CellExecutionError as fault:
            raise ModelError(f"The solutions do not run: {fault.ename}: {fault.evalue}") from None
        return keys.read_text()


def release(path: Path, exercises: Path) -> Path:
    """Write the students' notebook and its key under `exercises`, and return the notebook."""
    solution, target = read(path), exercises / path.stem / path.name
    if target.exists():
        try:
            present = nbformat.read(target, as_version=4)
            untouched = present.metadata.sojourn.blank == _digest(present)
        except (ValueError, AttributeError, nbformat.ValidationError):
            untouched = False
        if not untouched:
            raise ModelError(
                f"{target} has been edited, so it was kept. Move it away and try again."
            )
    files = {
        target: nbformat.writes(for_students(solution)) + "\n",
        target.with_suffix(".key"): practice_keys(solution, path.parent),
    }
    target.parent.mkdir(parents=True, exist_ok=True)
    for file, text in files.items():
        file.write_text(text, encoding="utf-8", newline="\n")
    return target
