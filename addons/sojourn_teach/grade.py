"""`sojourn grade`, from the platform's download to its upload.

It does without nbgrader, whose feedback shows hidden tests and which gives a damaged notebook 0.
"""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from sojourn.errors import ModelError
from sojourn.notation.text import printable

from .files import MarksFolder
from .gradebook import feedback, upload
from .gradebook.edits import Edits
from .gradebook.history import ROSTER, History
from .gradebook.identity import identify
from .gradebook.ledger import Ledger
from .gradebook.marks import Entry, entries_of, write_tables
from .gradebook.results import Result, platform_used, results_of
from .platforms.lms import origin_of, read_roster
from .platforms.roster import Platform, Roster
from .platforms.spreadsheets import csv_of
from .platforms.submissions import File, collect
from .running.batch import Cache, mark_all
from .running.marker import Limits, Marker, Outcome, Scheme
from .running.sandbox import sandbox
from .sets import solution_notebook
from .sets.assignment import Assignment

Paragraph = list[str]  # a line, followed by its items


@dataclass(frozen=True)
class Options:
    """The command's arguments."""

    solution: Path
    submissions: Path
    out: Path
    limits: Limits
    roster: Path | None = None
    column: str | None = None
    encoding: str | None = None  # of any table that is not in Unicode
    again: bool = False
    confined: bool = False

    @property
    def own_paths(self) -> list[Path]:
        """The instructor's, which are neither marked nor shown to a notebook."""
        return [self.out, self.roster] if self.roster else [self.out]


def grade(options: Options) -> str:
    """Add the submissions to those in the marks folder, mark them all, and return a summary."""
    assignment, folder = solution_notebook.assignment(options.solution), MarksFolder(options.out)
    scheme = Scheme(assignment, options.solution.parent, options.limits)
    ledger = _read_edits(options, folder, assignment).ledger  # so that a fault is met at once
    roster = _read_roster(options, folder)
    given = collect(options.submissions, assignment, options.own_paths)
    typed_ids = {r.file: r.typed["student"] for r in ledger.records if "student" in r.typed}
    history = History(folder, assignment, typed_ids)
    kept_ids = {record.file: record.student for record in ledger.records if record.kept}
    platform = platform_used([*history.every_file, *given], roster, kept_ids)
    files = history.add(options.submissions, given, platform)
    column_name = ledger.column if options.column is None else options.column
    title = _download_title(files, platform)
    column = roster.column(assignment.name, column_name, title) if roster else None

    outcomes, confinement = _run_notebooks(files, scheme, options, folder)
    results = results_of(files, outcomes, platform, roster, assignment)
    edits = _read_edits(options, folder, assignment)  # again, as marks may have been typed since
    edits.ledger.column = column_name
    entries = entries_of(results, edits, platform)
    with Marker(scheme) as marker:
        edits.notes += history.notes + identify(entries, roster, marker)
    history.save()
    if roster and options.encoding and roster.table.code_page:
        folder.write(ROSTER, csv_of(roster.table.rows))  # so that a later run needs no --encoding
    elif options.roster:
        folder.write(ROSTER, options.roster.read_bytes())
    write_tables(entries, edits)

    summary = list(_coverage_summary(entries, results, given, platform))
    summary += [[f"The solution file was {options.solution}"], [confinement]]
    if roster and column:
        grades = upload.Grades(entries, roster, column)
        folder.write(upload.GRADES, grades.csv())
        summary += grades.summary(assignment.points)
        if not options.roster:
            edits.notes.append("The roster is the one that an earlier run was given.")
        if roster.table.warning:
            edits.notes.append(roster.table.warning)
    elif folder.read(upload.GRADES):
        edits.notes.append(f"{upload.GRADES} is out of date. Give --roster to renew it.")
    if pages := upload.feedback_zip(feedback.write_pages(entries, folder)):
        folder.write(upload.FEEDBACK, pages)
        summary.append([f"{upload.FEEDBACK} has the feedback pages, named for the platform."])
    else:
        folder.remove(upload.FEEDBACK)
    summary += _paragraph_if_any("Take note:", list(dict.fromkeys(edits.notes)))
    summary += _paragraph_if_any("You changed:", edits.changes)
    folder.write("report.html", feedback.report(entries, assignment, summary))
    overrides = [f"{e.record.file}: {'; '.join(e.overrides)}" for e in entries if e.overrides]
    flagged = [f"{e.record.file}: {'; '.join(e.flags[:12])}" for e in entries if e.flags]
    summary += _paragraph_if_any("Your overrides:", overrides)
    summary += _paragraph_if_any("Look at these:", flagged)
    lines = ["\n  ".join(map(printable, paragraph)) for paragraph in summary]
    return "\n".join([*lines, f"Open {options.out / 'report.html'}"])


def _read_edits(options: Options, folder: MarksFolder, assignment: Assignment) -> Edits:
    """Return the ledger, with what has been typed in the sheets taken in. Nothing is written."""
    ledger, names = Ledger.load(folder, assignment.name), [q.name for q in assignment.questions]
    lost = ", ".join(name for name in ledger.questions if name not in names)
    if lost and ledger.solution != str(options.solution):
        raise ModelError(
            f"{folder.path} was marked with {ledger.solution}, and {options.solution} lacks its "
            f"question {lost}. Give the first as the set, or choose another folder."
        )
    edits = Edits(ledger, assignment, folder, options.encoding)
    if lost:
        edits.notes.append(f"The solution file no longer has {lost}, so it is not counted.")
    ledger.solution, ledger.questions = str(options.solution), names
    return edits


def _read_roster(options: Options, folder: MarksFolder) -> Roster | None:
    """Return the roster that was given, or else the one that an earlier run was."""
    if options.roster or folder.read(ROSTER):
        return read_roster(options.roster or folder.path / ROSTER, options.encoding)
    if options.column is not None:
        raise ModelError("--column names a column of the roster, so it needs --roster too.")
    return None


def _download_title(files: list[File], platform: Platform | None) -> str:
    """Return some text that begins with the assignment's title, if the files' names have it."""
    if not (platform and platform.has_title_in_user):
        return ""
    return next((origin.user for file in files if (origin := origin_of(file.name, platform))), "")


def _run_notebooks(
    files: list[File], scheme: Scheme, options: Options, folder: MarksFolder
) -> tuple[dict[str, Outcome | str], str]:
    """Return each notebook's outcome, and a sentence on how they were confined."""
    works = {file.name: file.work for file in files if file.work}
    secrets = [scheme.folder, options.submissions, *options.own_paths]
    with sandbox(secrets, scheme.data.public) as box:
        if box.bubblewrap:
            confinement = "Each notebook was confined by bubblewrap."
        else:
            _warn_or_refuse(box.why_not, must_confine=options.confined)
            confinement = (
                f"Marking was not confined, because {box.why_not}. Notebooks ran with your rights."
            )
        cache = Cache(folder.cache, scheme, box)
        if options.again:
            for work in works.values():
                cache.forget(work)
        return mark_all(works, scheme, box, cache), confinement


def _warn_or_refuse(why_not: str, must_confine: bool) -> None:
    cause = f"Notebooks cannot be confined, because {why_not}."
    advice = "See 'What a notebook can do' in docs/marking.md."
    if must_confine:
        raise ModelError(f"{cause} With --confined, nothing was run. {advice}")
    warning = f"Warning: {cause} They will run with your rights: --confined refuses that. {advice}"
    print(warning, file=sys.stderr, flush=True)


def _coverage_summary(
    entries: list[Entry], results: list[Result], given: list[File], platform: Platform | None
) -> Iterator[Paragraph]:
    """Yield paragraphs on how much of the class was marked."""
    marked = sum(bool(result.outcome) for result in results)
    kind = f"submissions from {platform}" if platform else "files"
    line = f"Marked {marked} of {len(results)} {kind}."
    names = {file.name for file in given}
    older = sum(result.file not in names for result in results)
    yield [f"{line} From earlier runs among them: {older}." if older else line]
    if kept := sum(bool(entry.record.kept) for entry in entries):
        yield [
            f"{kept} more keep the marks from an earlier release of Sojourn, which kept no copy of "
            "their work. Give their files again to mark them afresh."
        ]


def _paragraph_if_any(heading: str, items: list[str]) -> list[Paragraph]:
    return [[heading, *items]] if items else []
