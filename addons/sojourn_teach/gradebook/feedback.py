"""The instructor's report and each student's feedback, as HTML that needs no network or script."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from pathlib import PurePosixPath

from sojourn.notation.markup import mathml

from ..markdown import as_html
from ..platforms.spreadsheets import shown
from ..sets.assignment import Assignment, Question
from .marks import Entry

_STYLE = """
:root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif }
body { max-width: 68em; margin: 2em auto; padding: 0 1em; overflow-wrap: break-word }
body.feedback { max-width: 46em }
h2 { margin-top: 1.6em }
table { border-collapse: collapse; margin: 1em 0; max-width: 100% }
th, td { border-bottom: 1px solid #8886; padding: .3em .6em; text-align: left; vertical-align: top }
td { white-space: pre-wrap; overflow-wrap: anywhere }
td.number, tr > th:first-child { white-space: nowrap }
.feedback table { width: 100% }
.feedback th { width: 11em }
code { background: #8882; padding: 0 .2em }
mi.function { margin: 0 .17em }
.wide { overflow-x: auto }
.flag { border-left: 4px solid #D55E00; padding: .2em .8em }
section { border-top: 2px solid #8886; margin-top: 2em }
blockquote { border-left: 4px solid #8886; margin: 1em 0; padding: 0 .8em }
small { display: block; opacity: .8 }
math { font-size: 1.1em; white-space: nowrap }
"""
_FORMULA = re.compile(r"\$\$([^$]{1,2000})\$\$|(?<![\\\w])\$(?!\s)([^$\n]{1,500})(?<!\s)\$(?!\d)")


class Html(str):
    """Markup of ours. Everything else is escaped."""


Content = str | float | None


def prose(text: str) -> Html:
    """A student's words as they are, but with their formulas drawn."""
    parts = _FORMULA.split(text[:30_000])
    drawn = [
        escape(part) if k % 3 == 0 else mathml(part, k % 3 == 1)
        for k, part in enumerate(parts)
        if part
    ]
    return Html("".join(drawn))


def markdown(text: str) -> Html:
    """The author's own text, with its headings at the level that suits our pages."""
    return Html(re.sub(r"(</?h)[1-6]", r"\g<1>3", as_html(text, mathml)))


def tag(name: str, *contents: Content, **attributes: str) -> Html:
    pairs = "".join(f' {key.rstrip("_")}="{escape(value)}"' for key, value in attributes.items())
    inside = (
        c if isinstance(c, Html) else escape(c) if isinstance(c, str) else shown(c)
        for c in contents
    )
    return Html(f"<{name}{pairs}>{''.join(inside)}</{name}>")


def table(header: Sequence[str], rows: Iterable[Sequence[Content]]) -> Html:
    def cell(value: Content) -> Html:
        return tag("td", value) if isinstance(value, str) else tag("td", value, class_="number")

    head = tag("tr", *(tag("th", name) for name in header))
    body = (Html(tag("tr", *map(cell, row)) + "\n") for row in rows)
    return tag("div", tag("table", head, *body), class_="wide")


def page(title: str, parts: Iterable[Html], kind: str) -> bytes:
    head = (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width">'
        f'{tag("title", title)}<style>{_STYLE}</style><body class="{kind}">'
    )
    return "\n".join([head, tag("h1", title), *parts, ""]).encode(errors="replace")


_ELSEWHERE = "Found elsewhere in the notebook"


def page_name(entry: Entry) -> str:
    """Safe on any system, and different for every file."""
    file = entry.record.file
    stem = re.sub(r"[^A-Za-z0-9-]+", "_", entry.student or PurePosixPath(file).stem)[:60]
    return f"feedback/{stem}_{hashlib.sha256(file.encode()).hexdigest()[:8]}.html"


def _out_of(mark: float | None, points: float) -> str:
    return (
        f"Not marked yet (out of {shown(points)})"
        if mark is None
        else f"{shown(mark)} out of {shown(points)}"
    )


def facts(entry: Entry, question: Question) -> Iterator[tuple[str, str]]:
    """What a student needs in order to check a mark, or to dispute it."""
    if entry.is_guessed(question):
        yield "Your answer", "None was found under the question."
        yield _ELSEWHERE, entry.record.texts[question.name]
    elif question.is_written and question.name in entry.record.texts:
        yield "Your answer", entry.record.texts[question.name] or "None was found."
    if marked := entry.marked(question):
        yield "Your numbers", ", ".join(f"{name} = {value}" for name, value in marked.numbers)
        yield "Your answer, as read", marked.shown or marked.read or "None was found."
        yield "Error", marked.error
        yield "Automatic check", f"{marked.message} {marked.remark}".strip()
    elif not question.is_written:
        yield "Your answer, as read", entry.record.texts.get(question.name, "")
    yield "Comment", entry.comment(question)
    mark = _out_of(entry.mark(question), question.points)
    if entry.is_overridden(question):
        mark += ", set by your instructor in place of the automatic mark"
    yield "Mark", mark


def feedback(entry: Entry) -> bytes:
    """It leaves out the flags that speak of other students, or that only ask for a look."""
    result, questions = entry.result, entry.assignment.questions
    total = _out_of(entry.total, entry.assignment.points)
    is_pending = entry.total is not None and bool(entry.unmarked)
    parts = [
        tag("p", tag("b", f"Total: {total}"), " so far" * is_pending),
        tag("p", f"File: {entry.record.file}"),
    ]
    if result.trouble:
        parts.append(
            tag(
                "p",
                f"Your file could not be marked automatically: {result.trouble}.",
                class_="flag",
            )
        )
    if result.outcome:
        whose = result.outcome.student
        said = (
            f"Your numbers come from the ID “{whose}”."
            if whose
            else "No ID was typed, so the sample numbers were used."
        )
        parts.append(tag("p", said))
    for question in questions:
        rows = [
            tag(
                "tr",
                tag("th", name),
                tag("td", prose(text) if name in ("Your answer", _ELSEWHERE, "Comment") else text),
            )
            for name, text in facts(entry, question)
            if text
        ]
        asked = markdown(question.text) if question.text else tag("h3", question.name)
        parts.append(tag("section", asked, tag("table", *rows)))
    if result.outcome and result.outcome.faults:
        faults = (tag("p", fault) for fault in result.outcome.faults[:50])
        parts.append(tag("section", tag("h3", "Cells that did not run to their end"), *faults))
    return page(f"{entry.assignment.name}: feedback for {entry.label}", parts, "feedback")


def still_holds(entry: Entry, old_page: bytes) -> bool:
    """Return whether to keep an earlier release's page, which says more than we now could."""
    text, kept = old_page.decode(errors="replace"), entry.record.kept
    comments = map(entry.comment, entry.assignment.questions)
    has_comments = all(prose(each) in text or escape(each) in text for each in comments)
    return bool(kept and kept.has_page and has_comments)


def _by_question(entries: list[Entry], assignment: Assignment) -> Iterator[list[Content]]:
    for question in assignment.questions:
        marks = [mark for entry in entries if (mark := entry.mark(question)) is not None]
        checked = (m for entry in entries if (m := entry.marked(question)) and m.credit != 1)
        slips = Counter(marked.message for marked in checked).most_common(4)
        yield [
            question.name,
            len(marks),
            sum(marks) / len(marks) if marks else None,
            question.points,
            sum(mark >= round(question.points, 2) for mark in marks),
            "\n".join(f"{count} × {message}" for message, count in slips),
        ]


def _link(entry: Entry) -> Html:
    return tag("a", entry.label, href=page_name(entry))


def _by_student(entry: Entry) -> list[Content]:
    result = entry.result
    about = [entry.record.file, *(f"not counted: {file}" for file in result.earlier)]
    about += [f"not marked: {file}" for file in result.others[:3]]
    about = [f"typed ID: {entry.student}"] * bool(entry.sender and entry.student) + about
    who = tag("div", _link(entry), *(tag("small", line) for line in about))
    marks = [entry.mark(question) for question in entry.assignment.questions]
    return [who, *marks, entry.total, entry.status.replace("; ", ";\n")]


def _written_answer(entry: Entry, question: Question) -> Html:
    text = prose(entry.record.texts[question.name] or "(blank)")
    return tag("div", tag("small", f"{_ELSEWHERE}:"), text) if entry.is_guessed(question) else text


def report(entries: list[Entry], assignment: Assignment, summary: list[list[str]]) -> bytes:
    """`summary` is a list of paragraphs, each a line followed by its items."""
    questions, parts = assignment.questions, []
    for line, *items in summary:
        parts += [
            tag("p", line),
            *([tag("ul", *(tag("li", item) for item in items))] if items else []),
        ]
    header = ["question", "marked", "mean", "out of", "full marks", "commonest mistakes"]
    parts += [tag("h2", "By question"), table(header, _by_question(entries, assignment))]
    maxima = {q.name: q.points for q in questions} | {"total": assignment.points}
    header = [
        "feedback for",
        *(f"{name} (of\xa0{shown(most)})" for name, most in maxima.items()),
        "status",
    ]
    parts += [tag("h2", "By student"), table(header, map(_by_student, entries))]
    if assignment.written:
        sheet = tag("a", "written.csv", href="written.csv")
        how = "Type each mark, and a comment if you like, in ", sheet, ". Save it, and run again."
        parts += [tag("h2", "Written answers"), tag("p", *how)]
    for question in assignment.written:
        model = markdown("**Model answer.** " + assignment.model_text(question))
        answers = [
            [_link(entry), entry.mark(question), _written_answer(entry, question)]
            for entry in entries
            if question.name in entry.record.texts
        ]
        parts += [
            markdown(question.text),
            tag("blockquote", model),
            table(["student", "mark", "answer"], answers),
        ]
    return page(f"{assignment.name}: marks", parts, "report")
