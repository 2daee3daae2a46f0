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
from sojourn_tutor.exercises.sheet import checked_in

from .assignment import WRITTEN_STUB, data_of, write_files
from .proof import Proof, prove, rehearse
from .solution_notebook import assignment, read, role

NOTEBOOK_FORMAT = 1


def _digest(book: NotebookNode) -> str:
    return hashlib.sha256("\0".join(cell.source for cell in book.cells).encode()).hexdigest()[:16]


def for_students(solution: NotebookNode) -> NotebookNode:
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
    """The text cell that solves each practice problem. None from the homework is among them."""
    found: dict[str, str] = {}
    waiting: list[str] = []
    for cell in solution.cells:
        text, kind = cell.source, role(cell)
        if cell.cell_type == "code" and "sheet.check(" in text:
            waiting += checked_in(text)
        elif cell.cell_type != "code" and kind == "private":
            found |= dict.fromkeys(waiting, text)
            waiting = []
        elif (
            kind in ("numbers", "test", "answer", "written")
            or re.search("STUDENT_ID|marks?\\)", text)
            or cell.cell_type != "code"
            and re.search(r"(?m)^#{1,3} ", text)
        ):
            waiting = []
    return found


def practice_keys(solution: NotebookNode, folder: Path, proof: Proof) -> str:
    """Run the solutions, and collect the answers that they give to `sheet.key`."""
    book = copy.deepcopy(solution)
    with tempfile.TemporaryDirectory() as scratch:
        keys = Path(scratch, "keys")
        stand_ins = json.dumps(proof.stand_ins)
        sealed = f"sheet._sealed_keys({practice_solutions(solution)!r}, {stand_ins!r})"
        book.cells.append(
            nbformat.v4.new_code_cell(
                f"with open({str(keys)!r}, 'w') as file: file.write({sealed})"
            )
        )
        try:
            NotebookClient(book, extra_arguments=["--log-level=ERROR"]).execute(cwd=str(folder))
        except CellExecutionError as fault:
            raise ModelError(f"The solutions do not run: {fault.ename}: {fault.evalue}") from None
        return keys.read_text()


def release(path: Path, exercises: Path) -> str:
    """Prove the set, write the students' notebook, key and data under `exercises`, and say so."""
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
    the_set = assignment(path)
    data = data_of(the_set, path.parent)  # before the solutions run, since they may write files
    proof = prove(the_set, path.parent)
    rehearse(the_set, path.parent)
    files = data.public | {
        target.name: f"{nbformat.writes(for_students(solution))}\n".encode(),
        f"{path.stem}.key": practice_keys(solution, path.parent, proof).encode(),
    }
    write_files(files, target.parent)
    said = [f"Read {path}", proof.text, f"Wrote {target}"]
    if data.public:
        said.append(f"Students get these beside it: {listed(data.public, 30)}.")
    if withheld := [*data.private, *data.unused]:
        said.append(f"Left out, as no cell that students see names them: {listed(withheld, 30)}.")
    return "\n".join(said)
