"""marks.csv and written.csv. Marks that the instructor typed in either one are kept."""

import csv
import io
import json
import re
import uuid
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..errors import ModelError
from ..files.reading import content_of, decoded
from . import source

FORMAT = 1


@dataclass
class Result:
    file: str
    student: str = ""
    answers: dict[str, Any] = field(default_factory=dict)  # [credit, message]; empty if unmarked
    written: dict[str, str] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)


def write_safely(path: Path, text: str, encoding: str = "utf-8") -> None:
    """Replace a file all at once, so that an interruption cannot leave half of it."""
    draft = path.with_name(f".{uuid.uuid4().hex}")
    draft.write_bytes(text.encode(encoding, errors="replace"))
    try:
        draft.replace(path)
    except PermissionError:
        draft.unlink()
        raise ModelError(f"{path} cannot be replaced. Close it in Excel, and run again.") from None


def _cell(value: Any) -> str:
    """A leading apostrophe stops a spreadsheet from taking text for a formula."""
    if isinstance(value, str):
        return "'" + value if re.match(r"\s*[=+@'-]|[\t\r]", value) else value
    return "" if value is None else f"{round(value, 2):g}"


def _write_csv(path: Path, rows: list[list[Any]]) -> None:
    text = io.StringIO()
    csv.writer(text).writerows([_cell(value) for value in row] for row in rows)
    write_safely(path, text.getvalue(), "utf-8-sig")  # the mark tells Excel that it is UTF-8


def _read_csv(path: Path, *needed: str) -> list[dict[str, str]]:
    if not path.exists():
        return []
    text = decoded(content_of(path))
    # Only the heading shows how a spreadsheet saved it: the answers may hold any punctuation.
    separator = max(",;\t", key=text.partition("\n")[0].count)
    lines = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
    header, *rows = [row for row in lines if any(row)] or [[]]
    if missing := set(needed) - set(header):
        raise ModelError(f"{path} has lost its column {missing.pop()!r}. Put the heading back.")
    return [
        {name: cell.removeprefix("'") for name, cell in zip(header, row, strict=False)}
        for row in rows
    ]


class Gradebook:
    """`typed[file, question]` holds a written answer with the instructor's mark and comment."""

    def __init__(self, solution: Any, out: Path) -> None:
        self.solution, self.out, self.name = solution, out, source.set_name(solution)
        self.points, self.written_points = (
            {
                c.metadata.nbgrader.grade_id: c.metadata.nbgrader.points
                for c in solution.cells
                if source.role(c) == kind
            }
            for kind in ("test", "written")
        )
        self._state = out / ".cache" / "gradebook.json"
        state = json.loads(self._state.read_text("utf-8")) if self._state.exists() else {}
        if state.get("set", self.name) != self.name:
            raise ModelError(f"{out} holds the marks for {state['set']}. Choose another folder.")
        self._marked_answers: dict[str, str] = state.get("answers", {})
        self.typed: dict[tuple[str, str], dict[str, Any]] = {}
        for row in _read_csv(out / "written.csv", "file", "question", "mark"):
            key = row["file"], row["question"]
            self.typed[key] = row | {"mark": self._mark(row["mark"], *key, "written.csv")}
        for row in _read_csv(out / "marks.csv", "file"):
            for key in ((row["file"], q) for q in self.written_points if q in row):
                mark = self._mark(row[key[1]], *key, "marks.csv")
                edited_here = mark != state.get("marks", {}).get(repr(key))
                if mark is not None and (edited_here or key not in self.typed):
                    self.typed.setdefault(key, {})["mark"] = mark

    def _mark(self, text: str, file: str, question: str, where: str) -> float | None:
        most = self.written_points.get(question, float("inf"))
        if not (text := text.strip()):
            return None
        if re.fullmatch(r"\d*[.,]?\d+", text) and float(text.replace(",", ".")) <= most:
            return float(text.replace(",", "."))
        raise ModelError(
            f"In {where}, the mark for {file} is {text!r}. Give a number from 0 to {most:g}, "
            "or leave it empty. Nothing has been changed."
        )

    def written_mark(self, result: Result, question: str) -> float | None:
        return self.typed.get((result.file, question), {}).get("mark")

    def marks(self, result: Result) -> dict[str, float | None]:
        return {
            question: round(points * result.answers[question][0], 2) if result.answers else None
            for question, points in self.points.items()
        }

    def row(self, result: Result) -> list[Any]:
        marks = list(self.marks(result).values())
        written = [self.written_mark(result, question) for question in self.written_points]
        score = sum(filter(None, marks)) if result.answers else None
        total = None if score is None else score + sum(filter(None, written))
        status = "; ".join(result.flags + result.faults[:3]) or "ok"
        return [
            result.file,
            result.student,
            score,
            sum(self.points.values()),
            *marks,
            *written,
            total,
            status,
        ]

    @property
    def header(self) -> list[str]:
        return [
            "file",
            "student",
            "score",
            "max_score",
            *self.points,
            *self.written_points,
            "total",
            "status",
        ]

    def write(self, results: list[Result]) -> None:
        for result in results:
            for question, answer in result.written.items():
                key = result.file, question
                entry = self.typed.setdefault(key, {"mark": None})
                if entry["mark"] is None:
                    self._marked_answers[repr(key)] = answer
                elif self._marked_answers.setdefault(repr(key), answer) != answer:
                    result.flags.append(f"{question} has changed since it was given its mark")
                entry.update(student=result.student, answer=answer[:30_000])  # Excel's limit
        # Rows for files that are no longer there stay, so that no mark is ever lost.
        rows = [
            [
                file,
                e.get("student", ""),
                question,
                e["mark"],
                self.written_points.get(question),
                e.get("comment", ""),
                e.get("answer", ""),
            ]
            for (file, question), e in self.typed.items()
        ]
        columns = ["file", "student", "question", "mark", "out_of", "comment", "answer"]
        _write_csv(self.out / "written.csv", [columns, *rows])
        _write_csv(self.out / "marks.csv", [self.header, *map(self.row, results)])
        marks = {repr(key): entry["mark"] for key, entry in self.typed.items()}
        state = {
            "format": FORMAT,
            "set": self.name,
            "marks": marks,
            "answers": self._marked_answers,
        }
        write_safely(self._state, json.dumps(state))
