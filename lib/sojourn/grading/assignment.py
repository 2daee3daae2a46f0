"""A set's homework as plain data: its cells, and the questions that they make up."""

import re
from dataclasses import dataclass
from functools import cached_property

# Those of marks.csv, which has one for each question too.
MARKS_COLUMNS = ["file", "student", "score", "max_score", "total", "status", "handed_in_by"]
WRITTEN_PROMPT = "**Your explanation:**"
WRITTEN_STUB = "*Double-click here, and replace this line with your answer.*"
SOLUTION = re.compile(r"(?ms)^[^\n]*BEGIN SOLUTION[^\n]*\n(.*?)^[^\n]*END SOLUTION[^\n]*$")
HIDDEN = re.compile(r"(?ms)^[^\n]*BEGIN HIDDEN TESTS.*?END HIDDEN TESTS[^\n]*$")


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
        return "".join(SOLUTION.findall(self.cells[question.span[-1]].source)).strip()


def set_name(cells: list[Cell]) -> str | None:
    code = "\n".join(cell.source for cell in cells if cell.is_code)
    found = re.search(r"sj\.Exercises\([\"']([^\"']{1,200})[\"']\)", code)
    return found[1] if found else None
