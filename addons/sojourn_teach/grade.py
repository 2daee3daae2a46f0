"""`sojourn grade`, from the platform's download to its upload."""

import re
import sys
import threading
from pathlib import Path

from sojourn.errors import ModelError
from sojourn.notation.text import printable

from .gradebook import feedback as pages
from .gradebook.edits import Reading
from .gradebook.history import ROSTER, History
from .gradebook.identity import identify
from .gradebook.ledger import Ledger
from .gradebook.marks import Entry, entries_of, write_tables
from .gradebook.marks_folder import Folder
from .gradebook.results import Result, platform_used, results_of
from .platforms import upload
from .platforms.lms_filenames import origin_of
from .platforms.roster import Column, Roster, read_roster
from .platforms.spreadsheets import shown
from .platforms.submissions import File, collect
from .running import batch
from .running.marker import Limits, Marker
from .running.sandbox import Sandbox, sandbox
from .sets import solution_notebook
from .sets.assignment import Assignment, data_of

Summary = list[list[str]]  # paragraphs, each a line followed by its items


def _reading(folder: Folder, assignment: Assignment, solution: Path) -> Reading:
    ledger, names = Ledger.load(folder, assignment.name), [q.name for q in assignment.questions]
    lost = ", ".join(name for name in ledger.questions if name not in names)
    if lost and ledger.solution != str(solution):
        raise ModelError(
            f"{folder.path} was marked with {ledger.solution}, and {solution} lacks its question "
            f"{lost}. Give the first as the set, or choose another folder."
        )
    reading = Reading(ledger, assignment, folder)
    reading.notes += [f"The solution file no longer has {lost}, so it is not counted."] * bool(lost)
    ledger.solution, ledger.questions = str(solution), names
    return reading


def _confinement(box: Sandbox) -> str:
    if box.bubblewrap:
        return "Each notebook was confined by bubblewrap."
    return f"Marking was not confined, because {box.why_not}. Notebooks ran with your rights."


def _warn_or_refuse(box: Sandbox, must_confine: bool) -> None:
    if box.bubblewrap:
        return
    cause = f"Notebooks cannot be confined, because {box.why_not}."
    advice = "See 'What a notebook can do' in docs/marking.md."
    if must_confine:
        raise ModelError(f"{cause} With --confined, nothing was run. {advice}")
    warning = f"Warning: {cause} They will run with your rights: --confined refuses that. {advice}"
    print(warning, file=sys.stderr, flush=True)


def _upload(
    entries: list[Entry], most: float, roster: Roster, column: Column, folder: Folder
) -> Summary:
    grades = upload.grades_of(entries, roster, column)
    folder.write(upload.GRADES, upload.grades_csv(grades, roster, column))
    line = (
        f"{upload.GRADES} has grades for {len(grades.ready)} of {len(roster.people)} students, "
        f"for {roster.platform}'s column {roster.header[column.index]!r}."
    )
    if flagged := sum(bool(entry.flags) for entry in grades.ready.values()):
        line += f" Flagged among them: {flagged}."
    summary = [[line]]
    if entries and column.points and shown(column.points) != shown(most):
        summary.append(
            [
                f"That column is out of {shown(column.points)}, but these grades are out of "
                f"{shown(most)}, and were not scaled. Change its maximum before you upload."
            ]
        )
    if roster.platform == "Moodle":
        summary.append([upload.MOODLE_SKIPS])
    for heading, words in [
        ("Excused or locked on the roster, and so left out", grades.excused),
        ("The upload replaces these words with a grade", upload.words_replaced(grades, column)),
    ]:
        if words:
            items = (f"{person.label}: {word}" for person, word in words.items())
            summary.append([f"{heading} ({len(words)}):", *items])
    for reason in dict.fromkeys(grades.waiting.values()):
        people = [person.label for person, why in grades.waiting.items() if why == reason]
        summary.append([f"No grade yet, for want of {reason} ({len(people)}):", "; ".join(people)])
    if grades.absent:
        summary.append(
            [f"Handed in nothing ({len(grades.absent)}):", *(p.label for p in grades.absent)]
        )
    return summary


def _write_pages(entries: list[Entry], folder: Folder) -> Summary:
    feedback = {}
    for entry in entries:
        was = folder.read(pages.page_name(entry))
        feedback[entry] = was if was and pages.still_holds(entry, was) else pages.feedback(entry)
    names = {pages.page_name(entry): page for entry, page in feedback.items()}
    for name, page in names.items():
        folder.write(name, page)
    for old in sorted((folder.path / "feedback").glob("*.html")):
        if re.search(r"_[0-9a-f]{8}$", old.stem) and f"feedback/{old.name}" not in names:
            folder.remove(f"feedback/{old.name}")
    if content := upload.feedback_zip(feedback):
        folder.write(upload.FEEDBACK, content)
        return [[f"{upload.FEEDBACK} has the feedback pages, named for the platform."]]
    folder.remove(upload.FEEDBACK)
    return []


def _coverage(
    entries: list[Entry], results: list[Result], given: list[File], platform: str | None
) -> Summary:
    marked = sum(bool(result.outcome) for result in results)
    kind = f"submissions from {platform}" if platform else "files"
    line = f"Marked {marked} of {len(results)} {kind}."
    names = {file.name for file in given}
    if older := sum(result.file not in names for result in results):
        line += f" From earlier runs among them: {older}."
    if not (kept := sum(bool(entry.record.kept) for entry in entries)):
        return [[line]]
    why = "which kept no copy of their work. Give their files again to mark them afresh."
    return [[line], [f"{kept} more keep the marks from an earlier release of Sojourn, {why}"]]


def grade(
    solution: Path,
    submissions: Path,
    out: Path,
    limits: Limits,
    roster_file: Path | None = None,
    column_name: str | None = None,
    *,
    again: bool = False,
    confined: bool = False,
) -> str:
    """Add the submissions to those in `out`, mark them all, and return a summary."""
    assignment, folder = solution_notebook.assignment(solution), Folder(out)
    ledger = _reading(folder, assignment, solution).ledger  # a fault in the sheets is met at once
    roster_path = roster_file or (out / ROSTER if folder.read(ROSTER) else None)
    if column_name is not None and not roster_path:
        raise ModelError("--column names a column of the roster, so it needs --roster too.")
    roster = read_roster(roster_path) if roster_path else None
    ours = [out, *([roster_file] if roster_file else [])]
    given = collect(submissions, assignment, ours)
    typed_ids = {r.file: r.typed["student"] for r in ledger.records if "student" in r.typed}
    history = History(folder, assignment, typed_ids)
    kept = {record.file: record.student for record in ledger.records if record.kept}
    platform = platform_used([*history.every_file, *given], roster, kept)
    files = history.add(submissions, given, platform)
    titles = (origin.user for f in files if (origin := origin_of(f.name, "Blackboard")))
    column_name = ledger.column if column_name is None else column_name
    column = roster.column(assignment.name, column_name, next(titles, "")) if roster else None

    works = {file.name: file.work for file in files if file.work}
    data = data_of(assignment, solution.parent)
    with sandbox([solution.parent, submissions, *ours], data.public) as box:
        _warn_or_refuse(box, confined)
        cache = batch.Cache(folder, assignment, data, limits, box)
        for work in works.values() if again else ():
            cache.forget(work)
        outcomes = batch.outcomes(works, assignment, solution.parent, limits, box, cache)
    results = results_of(files, outcomes, platform, roster, assignment)
    reading = _reading(folder, assignment, solution)  # again: marks may have been typed since
    reading.ledger.column = column_name
    entries = entries_of(results, reading, platform)
    with Marker(assignment, solution.parent, limits, threading.Event()) as marker:
        reading.notes += history.notes + identify(entries, roster, marker)
    history.save()
    if roster_file:
        folder.write(ROSTER, roster_file.read_bytes())
    write_tables(entries, reading)

    summary = _coverage(entries, results, given, platform)
    summary += [[f"The solution file was {solution}"], [_confinement(box)]]
    if roster and column:
        summary += _upload(entries, assignment.points, roster, column, folder)
        if not roster_file:
            reading.notes.append("The roster is the one that an earlier run was given.")
    elif folder.read(upload.GRADES):
        reading.notes.append(f"{upload.GRADES} is out of date. Give --roster to renew it.")
    summary += _write_pages(entries, folder)
    summary += [["Take note:", *dict.fromkeys(reading.notes)]] if reading.notes else []
    summary += [["You changed:", *reading.changes]] if reading.changes else []
    folder.write("report.html", pages.report(entries, assignment, summary))
    overrides = [f"{e.record.file}: {'; '.join(e.overrides)}" for e in entries if e.overrides]
    summary += [["Your overrides:", *overrides]] if overrides else []
    flagged = [f"{e.record.file}: {'; '.join(e.flags[:12])}" for e in entries if e.flags]
    summary += [["Look at these:", *flagged]] if flagged else []
    lines = ["\n  ".join(map(printable, paragraph)) for paragraph in summary]
    return "\n".join([*lines, f"Open {out / 'report.html'}"])
