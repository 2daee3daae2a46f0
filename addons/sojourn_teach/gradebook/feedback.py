"""The instructor's report and each student's feedback, as HTML that needs no network or script."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterator
from html import escape, unescape
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import jinja2
from markupsafe import Markup

from sojourn.notation.markup import mathml, replace_formulas
from sojourn_tutor.markdown import markdown_to_html

from ..files import MarksFolder, utf8
from ..platforms.spreadsheets import MAX_CELL, format_mark
from ..sets.assignment import Assignment, Question
from .marks import Entry

# A student's macro could use up the converter's memory, and deep nesting its stack.
_MACRO = re.compile(r"\\(?:\w*def|\w*new\w+|provide\w+|let|Declare\w+)(?![a-zA-Z])")
_MAX_GROUPS = 400


class Fact(NamedTuple):
    label: str
    text: str
    is_prose: bool = False  # it may hold formulas


def prose(text: str) -> Markup:
    """Return a student's or a marker's words as they are, but with their formulas as MathML."""

    def formula(tex: str, is_displayed: bool) -> str:
        if _MACRO.search(tex) or tex.count("{") + tex.count("\\") > _MAX_GROUPS:
            return f"<code>{escape(tex)}</code>"
        return mathml(tex, is_displayed)

    return Markup(replace_formulas(text[:MAX_CELL], formula, escape))


def markdown(text: str) -> Markup:
    """Return the author's own text, with its headings at the level that suits these pages."""
    return Markup(re.sub(r"(</?h)[1-6]", r"\g<1>3", markdown_to_html(text)))


def page_name(entry: Entry) -> str:
    """Return a path for a feedback page that is safe on any system, and differs for every file."""
    file = entry.record.file
    stem = re.sub(r"[^A-Za-z0-9-]+", "_", entry.student or PurePosixPath(file).stem)[:60]
    return f"feedback/{stem}_{hashlib.sha256(file.encode()).hexdigest()[:8]}.html"


def _out_of(mark: float | None, points: float) -> str:
    if mark is None:
        return f"Not marked yet (out of {format_mark(points)})"
    return f"{format_mark(mark)} out of {format_mark(points)}"


def facts(entry: Entry, question: Question) -> Iterator[Fact]:
    """Yield what a student needs in order to check a mark, or to dispute it. Some are empty."""
    answer = entry.record.texts.get(question.name)
    if entry.is_guessed(question):
        yield Fact("Your answer", "None was found under the question.")
        yield Fact("Found elsewhere in the notebook", answer or "", is_prose=True)
    elif question.is_written and answer is not None:
        yield Fact("Your answer", answer or "None was found.", is_prose=True)
    if marked := entry.marked(question):
        yield Fact("Your numbers", ", ".join(f"{name} = {value}" for name, value in marked.numbers))
        yield Fact("Your answer, as read", marked.lines or marked.read or "None was found.")
        yield Fact("Error", marked.error)
        yield Fact("Automatic check", f"{marked.message} {marked.remark}".strip())
    elif not question.is_written:
        yield Fact("Your answer, as read", answer or "")
    yield Fact("Comment", entry.comment(question), is_prose=True)
    mark = _out_of(entry.mark(question), question.points)
    if entry.is_overridden(question):
        mark += ", set by your instructor in place of the automatic mark"
    yield Fact("Mark", mark)


def _statistics(entries: list[Entry], question: Question) -> tuple[list[float | None], list[str]]:
    """Return the numbers in a question's row of the report, and its commonest mistakes."""
    marks = [mark for entry in entries if (mark := entry.mark(question)) is not None]
    mean = sum(marks) / len(marks) if marks else None
    full = sum(mark >= round(question.points, 2) for mark in marks)
    messages = Counter(m.message for e in entries if (m := e.marked(question)) and m.credit != 1)
    mistakes = [f"{count} × {message}" for message, count in messages.most_common(4)]
    return [len(marks), mean, question.points, full], mistakes


_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters.update(prose=prose, markdown=markdown, mark=format_mark)
_TEMPLATES.globals.update(facts=facts, out_of=_out_of, page_name=page_name, statistics=_statistics)


def _is_still_right(old_page: bytes, entry: Entry) -> bool:
    """Return whether to keep an earlier release's page, which says more than we now could."""
    if not (entry.record.kept and entry.record.kept.has_page):
        return False
    # Format 1 kept no record of comments, so only its page shows whether one is new.
    text = unescape(old_page.decode(errors="replace"))
    comments = map(entry.comment, entry.assignment.questions)
    return all(each in text or ("$" in each and "<math" in text) for each in comments)


def write_pages(entries: list[Entry], folder: MarksFolder) -> dict[Entry, bytes]:
    """Write each student's page, remove those that are nobody's now, and return the pages."""
    pages = {}
    for entry in entries:
        page = folder.read(page_name(entry))
        if not page or not _is_still_right(page, entry):
            page = utf8(_TEMPLATES.get_template("feedback.html.j2").render(entry=entry))
        folder.write(page_name(entry), page)
        pages[entry] = page
    names = set(map(page_name, entries))
    for old in sorted((folder.path / "feedback").glob("*.html")):
        if re.search(r"_[0-9a-f]{8}$", old.stem) and f"feedback/{old.name}" not in names:
            folder.remove(f"feedback/{old.name}")
    return pages


def report(entries: list[Entry], assignment: Assignment, summary: list[list[str]]) -> str:
    """Return report.html. Each paragraph of `summary` is a line followed by its items."""
    template = _TEMPLATES.get_template("report.html.j2")
    return template.render(entries=entries, assignment=assignment, summary=summary)
