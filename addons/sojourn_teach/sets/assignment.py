"""A set's homework as plain data: its cells, its questions, and the files that they use.

The folder may also hold drafts and answers, so a file counts only if the cells lead to it.
"""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from sojourn_tutor.exercises.course import is_clutter

# Those of marks.csv, which has one for each question too.
MARKS_COLUMNS = ["file", "student", "score", "max_score", "total", "status", "handed_in_by"]
WRITTEN_PROMPT = "**Your explanation:**"
WRITTEN_STUB = "*Double-click here, and replace this line with your answer.*"
SOLUTION = re.compile(r"(?ms)^[^\n]*BEGIN SOLUTION[^\n]*\n(.*?)^[^\n]*END SOLUTION[^\n]*$")
HIDDEN = re.compile(r"(?ms)^[^\n]*BEGIN HIDDEN TESTS.*?END HIDDEN TESTS[^\n]*$")
_WORD = re.compile(r"[^\W\d_]+")


@dataclass(frozen=True)
class Cell:
    source: str
    is_code: bool
    id: str = ""
    name: str = ""  # nbgrader's grade_id
    role: str = ""  # only the solution's cells have a role and points
    points: float = 0


@dataclass(frozen=True)
class Question:
    name: str
    points: float
    is_written: bool
    span: range  # its cells, from its text to its test or its model answer
    text: str


@dataclass(frozen=True)
class Assignment:
    """A solution notebook, which must fit in JSON so that the judge can be sent it."""

    name: str
    cells: list[Cell]

    @cached_property
    def id_cell(self) -> int:
        """Where the student types their ID, or -1 if the set asks for none."""
        sets_it = (c.is_code and re.search(r"(?m)^STUDENT_ID\s*=", c.source) for c in self.cells)
        return next((k for k, found in enumerate(sets_it) if found), -1)

    @cached_property
    def questions(self) -> list[Question]:
        found, start = [], 0
        for k, cell in enumerate(self.cells):
            if cell.role in ("test", "written"):
                span = range(start, k + 1)
                text = "\n\n".join(c.source for c in self.cells[start:k] if c.role == "text")
                found.append(Question(cell.name, cell.points, cell.role == "written", span, text))
                start = k + 1
            elif k == self.id_cell or cell.role == "setup" or "sheet.check(" in cell.source:
                start = k + 1
            elif cell.role == "private" and start == k:
                start += 1
        return found

    @property
    def automatic(self) -> list[Question]:
        return [question for question in self.questions if not question.is_written]

    @property
    def written(self) -> list[Question]:
        return [question for question in self.questions if question.is_written]

    @property
    def points(self) -> float:
        return sum(question.points for question in self.questions)

    @property
    def given(self) -> list[Cell]:
        """The cells that both the student and the hidden tests start from."""
        return [cell for cell in self.cells if cell.role in ("setup", "numbers")]

    def model_text(self, question: Question) -> str:
        """Return the model answer to a written question."""
        return "".join(SOLUTION.findall(self.cells[question.span[-1]].source)).strip()


def set_name(cells: list[Cell]) -> str | None:
    """Return the name that a notebook gives to `sj.Exercises`, if it gives one."""
    code = "\n".join(cell.source for cell in cells if cell.is_code)
    found = re.search(r"sj\.Exercises\([\"']([^\"']{1,200})[\"']\)", code)
    return found[1] if found else None


@dataclass(frozen=True)
class Data:
    """Each file's content, by its path from the notebook's folder."""

    public: dict[str, bytes]  # for students
    private: dict[str, bytes]  # for the hidden tests and the solutions alone
    unused: list[str]


class _Mentions:
    """The strings, imports and words in some cells that could refer to a file."""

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
        """Return whether every word of a file's name is in some string of the code."""
        words = set(_WORD.findall(path.name))
        return bool(words) and words <= self._words

    def names_file(self, path: Path) -> bool:
        """Return whether the cells give a file's name, or import it."""
        is_imported = path.suffix == ".py" and path.stem in self._modules
        whole = rf"(?<![\w.-]){re.escape(path.name)}(?![\w-])"
        return is_imported or bool(re.search(whole, self._text))

    def could_build_name(self, path: Path) -> bool:
        """Return whether the code could build its name, as f"log_{day}.csv" does log_3.csv."""
        return path.suffix in self._built_suffixes and self._has_words_of(path)

    def opens_folder(self, folder: Path) -> bool:
        is_named = f"{folder.name}/" in self._text or folder.name in self._modules
        return is_named or self._has_words_of(folder)

    def includes(self, path: Path) -> bool:
        """Return whether it is in a folder that they open, or fits a wildcard such as *.csv."""
        if len(path.parts) > 1:
            return self.opens_folder(path.parents[-2])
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
        is_opened = entry.is_dir() and anywhere.opens_folder(entry)
        for file in sorted(entry.rglob("*")) if is_opened else [entry]:
            path = file.relative_to(folder)
            if is_clutter(path) or path.suffix == ".ipynb" or (is_opened and file.is_dir()):
                continue
            is_named = anywhere.names_file(path) or anywhere.could_build_name(path)
            is_included = public.includes(path) and not is_named
            if not file.is_file():
                data.unused.append(f"{path.as_posix()}/")
            elif public.names_file(path) or public.could_build_name(path) or is_included:
                data.public[path.as_posix()] = file.read_bytes()
            elif is_named or anywhere.includes(path):
                data.private[path.as_posix()] = file.read_bytes()
            else:
                data.unused.append(path.as_posix())
    return data
