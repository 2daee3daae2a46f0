"""The instructor's report, and a feedback page for each file."""

import hashlib
import re
from collections import Counter
from html import escape
from pathlib import Path, PurePosixPath
from typing import Any

from . import source
from .marks import Gradebook, Result, write_safely

_STYLE = """
:root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif }
body { max-width: 70em; margin: 2em auto; padding: 0 1em }
table { border-collapse: collapse; margin: 1em 0 }
th, td { border-bottom: 1px solid #8886; padding: .3em .8em; text-align: left; vertical-align: top }
td { white-space: pre-wrap; overflow-wrap: break-word }
"""


class _Html(str):
    """Markup of ours. Everything else is escaped."""


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value if isinstance(value, _Html) else escape(value)
    return "" if value is None else f"{round(value, 2):g}"


def _table(header: list[str], rows: list[list[Any]]) -> str:
    head = "".join(f"<th>{escape(name)}</th>" for name in header)
    body = "".join(
        "<tr>" + "".join(f"<td>{_text(v)}</td>" for v in row) + "</tr>\n" for row in rows
    )
    return f"<table><tr>{head}</tr>\n{body}</table>"


def _save(path: Path, title: str, parts: list[str]) -> None:
    head = f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{escape(title)}</title>'
    write_safely(
        path, "\n".join([head, f"<style>{_STYLE}</style><h1>{escape(title)}</h1>", *parts])
    )


def _page_name(result: Result) -> str:
    """Safe on any system, and different for every file."""
    stem = re.sub(r"[^A-Za-z0-9-]+", "_", result.student or PurePosixPath(result.file).stem)[:60]
    return f"feedback/{stem}_{hashlib.sha256(result.file.encode()).hexdigest()[:8]}.html"


def _feedback(book: Gradebook, result: Result) -> list[str]:
    parts = [
        f"<p>File: {escape(result.file)}</p>",
        *(f"<p><b>{escape(f)}</b></p>" for f in result.flags),
    ]
    if not result.answers:
        return parts
    rows: list[list[Any]] = [
        [q, mark, book.points[q], result.answers[q][1]] for q, mark in book.marks(result).items()
    ]
    for question, points in book.written_points.items():
        mark = book.written_mark(result, question)
        comment = book.typed.get((result.file, question), {}).get("comment", "")
        rows.append([question, mark, points, "Not marked yet." if mark is None else comment])
    rows.append(["total", book.row(result)[-2], sum(row[2] for row in rows), ""])
    parts.append(_table(["question", "marks", "out of", "comment"], rows))
    if result.faults:
        parts += [
            "<h2>Cells that did not run to their end</h2>",
            *(f"<p>{escape(f)}</p>" for f in result.faults),
        ]
    return parts


def _report(book: Gradebook, results: list[Result]) -> list[str]:
    marked, by_question = [result for result in results if result.answers], []
    for question, points in book.points.items() if marked else ():
        outcomes = [result.answers[question] for result in marked]
        slips = Counter(message for credit, message in outcomes if credit < 1)
        commonest = "\n".join(f"{count} × {message}" for message, count in slips.most_common(4))
        mean = points * sum(credit for credit, _ in outcomes) / len(marked)
        by_question.append([question, mean, points, len(marked) - slips.total(), commonest])
    rows = [[*book.row(r), _Html(f'<a href="{_page_name(r)}">feedback</a>')] for r in results]
    parts = [
        f"<p>{len(marked)} of {len(results)} files were marked.</p><h2>By question</h2>",
        _table(["question", "mean", "out of", "full marks", "commonest mistakes"], by_question),
        "<h2>By file</h2>",
        _table([*book.header, ""], rows),
        "<h2>Written answers</h2><p>Type each mark, and a comment if you like, in "
        '<a href="written.csv">written.csv</a>. Save it, and run the same command again.</p>',
    ]
    for asked, cell in zip(book.solution.cells, book.solution.cells[1:], strict=False):
        if source.role(cell) == "written":
            question = cell.metadata.nbgrader.grade_id
            model = re.sub(r"(?s).*### BEGIN SOLUTION|### END SOLUTION", "", cell.source).strip()
            parts.append(_table(["question", "model answer"], [[asked.source.lstrip("# "), model]]))
            answers = [
                [
                    r.student or r.file,
                    book.written_mark(r, question),
                    r.written[question] or "(blank)",
                ]
                for r in results
                if question in r.written
            ]
            parts.append(_table(["student", "mark", "answer"], answers))
    return parts


def write(book: Gradebook, results: list[Result]) -> None:
    (book.out / "feedback").mkdir(exist_ok=True)
    for result in results:
        title = f"{book.name}: feedback for {result.student or result.file}"
        _save(book.out / _page_name(result), title, _feedback(book, result))
    _save(book.out / "report.html", f"{book.name}: marks", _report(book, results))
