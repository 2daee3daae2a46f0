"""Making the students' copy of a set, which needs nbgrader."""

import copy
import hashlib
import json
import re
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode
from nbgrader import preprocessors as nbgrader

from sojourn.errors import ModelError, listed
from sojourn_tutor.exercises.review import Homework
from sojourn_tutor.exercises.sheet import problems_checked_in

from ..files import write_files
from .assignment import WRITTEN_STUB, data_of
from .outline import outline
from .proof import prove, rehearse
from .solution_notebook import assignment, read, role

NOTEBOOK_FORMAT = 1


def _digest(book: NotebookNode) -> str:
    return hashlib.sha256("\0".join(cell.source for cell in book.cells).encode()).hexdigest()[:16]


def _is_untouched(path: Path) -> bool:
    """Return whether a students' copy is still as it was released."""
    try:
        book = nbformat.read(path, as_version=4)
        return book.metadata.sojourn.blank == _digest(book)
    except (ValueError, AttributeError, nbformat.ValidationError):
        return False


def for_students(solution: NotebookNode) -> NotebookNode:
    """Return the notebook without its solutions, hidden tests and outputs."""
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


def practice_solutions(solution: NotebookNode) -> dict[str, str]:
    """Return the text cell that solves each practice problem, and none from the homework."""
    found: dict[str, str] = {}
    waiting: list[str] = []
    for cell in solution.cells:
        text, kind = cell.source, role(cell)
        if cell.cell_type == "code" and "sheet.check(" in text:
            waiting += problems_checked_in(text)
        elif cell.cell_type != "code" and kind == "private":
            found |= dict.fromkeys(waiting, text)
            waiting = []
        elif (
            kind in ("numbers", "test", "answer", "written")
            or re.search("STUDENT_ID|marks?\\)", text)
            or (cell.cell_type != "code" and re.search(r"(?m)^#{1,3} ", text))
        ):
            waiting = []
    return found


def practice_keys(solution: NotebookNode, folder: Path, homework: Homework) -> str:
    """Run the solutions, and return the key file, with the answers they give to `sheet.key`."""
    book = copy.deepcopy(solution)
    with tempfile.TemporaryDirectory() as scratch:
        keys = Path(scratch, "keys")
        sealed = f"sheet._sealed_keys({practice_solutions(solution)!r}, {json.dumps(homework)!r})"
        code = f"with open({str(keys)!r}, 'w', encoding='utf-8') as file: file.write({sealed})"
        book.cells.append(nbformat.v4.new_code_cell(code))
        try:
            NotebookClient(book, extra_arguments=["--log-level=ERROR"]).execute(cwd=str(folder))
        except CellExecutionError as fault:
            raise ModelError(f"The solutions do not run: {fault.ename}: {fault.evalue}") from None
        return keys.read_text("utf-8")


def release(path: Path, exercises: Path) -> str:
    """Prove the set, write the students' notebook, key and data under `exercises`, and say so."""
    solution, target = read(path), exercises / path.stem / path.name
    if target.exists() and not _is_untouched(target):
        raise ModelError(f"{target} has been edited, so it was kept. Move it away and try again.")
    the_set = assignment(path)
    data = data_of(the_set, path.parent)  # before the solutions run, since they may write files
    proof = prove(the_set, path.parent)
    rehearse(the_set, path.parent)
    handed_out = for_students(solution)
    homework: Homework = {
        "stand_ins": proof.stand_ins,
        "outline": outline(the_set, handed_out, data),
    }
    files = data.public | {
        target.name: f"{nbformat.writes(handed_out)}\n",
        f"{path.stem}.key": practice_keys(solution, path.parent, homework),
    }
    write_files(files, target.parent)
    lines = [f"Read {path}", proof.text, f"Wrote {target}"]
    if data.public:
        lines.append(f"Students get these beside it: {listed(data.public, 30)}.")
    if withheld := [*data.private, *data.unused]:
        lines.append(f"Left out, as no cell that students see names them: {listed(withheld, 30)}.")
    return "\n".join(lines)
