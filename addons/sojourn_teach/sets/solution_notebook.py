"""Reading a solution notebook. A cell's role comes from its text, so no author edits metadata."""

import ast
import re
from pathlib import Path

from nbformat import NotebookNode

from sojourn.errors import ModelError
from sojourn_tutor.answers.typed_numbers import plain_number
from sojourn_tutor.exercises import course

from .assignment import MARKS_COLUMNS, Assignment, Cell, set_name

# What an author may have meant for a marker, and how such a line could end
_MARKER = re.compile(r"(?i)\s*(?:#+\s*|(?=(?-i:BEGIN|END)))(begin|end)[ _]*(solution|hidden)")
_ENDS = r"(?i)s?(?:[ _]*tests?)?\W*"


def role(cell: NotebookNode) -> str:
    """Return one of private, written, text, setup, numbers, test, answer and code."""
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


def _check_markers(text: str) -> None:
    """Refuse a mistyped or unpaired marker, which would give an answer away or lose a question."""
    open_marker = ""
    for line in text.splitlines():
        exact = re.search(r"(?:### (?=BEGIN)|(?=END))(BEGIN|END) (SOLUTION|HIDDEN TESTS)", line)
        near = _MARKER.match(line)
        if not exact and near and re.fullmatch(_ENDS, line[near.end() :]):
            what = "SOLUTION" if near[2].upper() == "SOLUTION" else "HIDDEN TESTS"
            raise ModelError(f"{line.strip()!r} should be '### {near[1].upper()} {what}'.")
        if exact and exact[1] == "END" and open_marker != exact[2]:
            raise ModelError(f"{line.strip()!r} has no '### BEGIN {exact[2]}' before it.")
        if exact and exact[1] == "BEGIN" and open_marker:
            break
        if exact:
            open_marker = exact[2] if exact[1] == "BEGIN" else ""
    if open_marker:
        raise ModelError(f"'### BEGIN {open_marker}' has no '### END {open_marker}' after it.")


def _parse_points(text: str) -> float:
    try:
        points = plain_number(text)
    except ModelError:
        points = -1
    if not 0 <= points < 1e6:
        raise ModelError(f"the marks are {text!r}. Give a number, such as 2 or 3/2.")
    return points


def _read_test(text: str, used: list[str]) -> tuple[str, float]:
    """Return the question's name and its marks, from a hidden test's call of `sheet.mark`."""
    try:
        nodes = ast.walk(ast.parse(text))
    except SyntaxError as fault:
        raise ModelError(f"line {fault.lineno} is not Python: {fault.msg}.") from None
    marks = {
        (ast.unparse(call.args[0]).strip("'"), ast.unparse(keyword.value))
        for call in nodes
        if isinstance(call, ast.Call) and ast.unparse(call.func) == "sheet.mark" and call.args
        for keyword in call.keywords
        if keyword.arg == "points"
    }
    name, points = marks.pop() if len(marks) == 1 else ("", "")
    if not name.isidentifier() or name in [*used, *MARKS_COLUMNS]:
        raise ModelError(
            "each hidden test must end in one sheet.mark('h1', h1, ..., points=2), with a name "
            f"of its own. This one does not:\n{text}"
        )
    return name, _parse_points(points)


def _written_points(question: str) -> float:
    """Return the marks that a written question's text states, as in "(2 marks)"."""
    marks = r"(\d[\d.,/]*|\.\d+) marks?\b"
    found = re.search(rf"\({marks}\)", question) or re.search(marks, question)
    if not found:
        raise ModelError("the written question above it must say '(2 marks)'.")
    return _parse_points(found[1])


def read(path: Path) -> NotebookNode:
    """Return the notebook, with nbgrader's metadata on every cell that needs it."""
    book = course.read(path)
    used: list[str] = []
    for k, cell in enumerate(book.cells):
        kind = role(cell)
        cell.metadata.pop("nbgrader", None)
        name, points = f"{kind}_{sum(n.startswith(kind) for n in used) + 1}", None
        try:
            if kind != "private":
                _check_markers(cell.source)
            if kind == "test":
                name, points = _read_test(cell.source, used)
            elif kind == "written":
                points = _written_points(book.cells[k - 1].source)
        except ModelError as fault:
            raise ModelError(f"In {path.name}, cell {k + 1}: {fault}") from None
        if kind in ("private", "text", "code"):
            continue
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
    if set_name(_cells(book)) != path.stem:
        raise ModelError(f"{path.name} must begin with sheet = sj.Exercises({path.stem!r}).")
    return book


def _cells(book: NotebookNode) -> list[Cell]:
    return [
        Cell(
            cell.source,
            cell.cell_type == "code",
            cell.get("id", ""),
            cell.metadata.get("nbgrader", {}).get("grade_id", ""),
            role(cell),
            cell.metadata.get("nbgrader", {}).get("points", 0),
        )
        for cell in book.cells
    ]


def assignment(path: Path) -> Assignment:
    return Assignment(path.stem, _cells(read(path)))
