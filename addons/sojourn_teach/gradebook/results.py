"""From files to one result for each student: whose work it is, and which attempt counts."""

import re
from collections import defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from sojourn.errors import ModelError

from ..platforms.lms_filenames import Origin, origin_of, platform_of
from ..platforms.roster import Person, Roster, id_key
from ..platforms.student_work import Work
from ..platforms.submissions import WITH_TEXT, File
from ..running.marker import Outcome
from ..sets.assignment import Assignment


@dataclass(eq=False)
class Result:
    file: str
    work: Work | None = None
    trouble: str = ""  # why it has no outcome
    outcome: Outcome | None = None
    origin: Origin | None = None
    person: Person | None = None
    flags: list[str] = field(default_factory=list)
    others: list[str] = field(default_factory=list)  # files of the same student's, not marked
    earlier: list[str] = field(default_factory=list)  # attempts that do not count

    @property
    def typed_id(self) -> str:
        """Without a stray full stop or quotes, though those did help to choose the numbers."""
        typed = self.work.student if self.work else ""
        return re.sub(r"^[(\[\s.]+|[)\].,;:!\s]+$", "", typed) or typed


def score(outcome: Outcome | None, assignment: Assignment) -> float:
    marked = outcome.marked if outcome else {}
    return sum(q.points * (marked[q.name].credit or 0) for q in assignment.automatic if marked)


def _is_canvas_by_chance(typed_ids: dict[str, str]) -> bool:
    """Names such as hw_5_2025_ada.ipynb would make one student of the whole class."""
    students: dict[str, set[str]] = defaultdict(set)
    attachments = {}
    for file, student in typed_ids.items():
        if origin := origin_of(file, "Canvas"):
            students[origin.user] |= {id_key(student)} - {""}
            if ".zip/" not in file.lower():
                attachments[PurePosixPath(file).name] = origin.attempt
    shared = [ids for ids in students.values() if len(ids) > 1]
    return len(set(attachments.values())) < len(attachments) or len(shared) > len(students) / 2


def platform_used(files: list[File], roster: Roster | None, kept: dict[str, str]) -> str | None:
    """Return the platform that named the files. `kept` has the IDs of those known only by name."""
    names = list(dict.fromkeys([*kept, *(file.name for file in files)]))
    typed_ids = kept | {file.name: file.work.student for file in files if file.work}
    platform = platform_of(names)
    if roster:
        origins = [origin for name in names if (origin := origin_of(name, roster.platform))]
        if origins and (roster.platform != "Canvas" or any(map(roster.senders, origins))):
            return roster.platform
    if platform == "Canvas" and _is_canvas_by_chance(typed_ids):
        return None
    if roster and platform not in (None, roster.platform):
        if sum(bool(origin_of(name, platform)) for name in names) > len(names) / 2:
            raise ModelError(
                f"The download is from {platform}, but the roster from {roster.platform}."
            )
        return None
    return platform


def _bundles(results: list[Result]) -> list[list[Result]]:
    """Files that no platform names, in groups that are each one student's."""
    by_student: dict[str, set[str]] = defaultdict(set)
    homes = {}
    for result in results:
        path = PurePosixPath(result.file)
        homes[result] = [str(path.with_suffix("")), *map(str, path.parents[:-1])]
        for home in homes[result] if result.work else ():
            by_student[home].add(id_key(result.typed_id) or result.file)
    # A folder that holds everything says nothing of whose it is, unless it is a student's zip.
    everyone = set.intersection(*(set(each[1:]) for each in homes.values())) if homes else set()
    bundles: dict[str, list[Result]] = defaultdict(list)
    for result, places in homes.items():
        own = [
            home
            for home in places
            if len(by_student[home]) < 2 and (home not in everyone or ".zip" in home.lower())
        ]
        bundles[own[-1] if own else result.file].append(result)
    return list(bundles.values())


def _counted(group: list[Result], damaged: set[str], assignment: Assignment) -> Result:
    def when(result: Result) -> tuple[int, ...]:
        return result.origin.attempt if result.origin and is_dated else ()

    is_dated = all(result.origin and result.origin.attempt for result in group)
    notebooks = [result for result in group if result.work]
    notebooks = [r for r in notebooks if r.work and r.work.names_its_set] or notebooks
    if group[0].origin and group[0].origin.platform == "Canvas":
        # Its names do not tell a later attempt from a blank copy that came with the first.
        notebooks = [r for r in notebooks if r.typed_id or (r.work and r.work.touched)] or notebooks
    files = [r for r in group if not (r.origin and r.origin.is_receipt) or r.trouble == WITH_TEXT]
    if not notebooks:
        chosen = max(files or group, key=lambda r: (r.file in damaged, "ipynb" in r.file, when(r)))
        chosen.trouble = chosen.trouble if files else "it is only a receipt, with no notebook"
    else:
        chosen = max(notebooks, key=lambda r: (when(r), score(r.outcome, assignment)))
    for other in (result for result in files if result is not chosen):
        name, best = PurePosixPath(other.file).name, score(chosen.outcome, assignment)
        is_later = when(other) > when(chosen) and other.origin and other.origin.platform != "Canvas"
        if other in notebooks and when(other) < when(chosen):
            chosen.earlier.append(other.file)
            if score(other.outcome, assignment) > best:
                chosen.flags.append(f"the latest attempt counts, but {name} scores more")
        elif other in notebooks:
            chosen.earlier.append(other.file)
            chosen.flags.append(f"it came with another notebook, {name}, and the better counts")
        elif not other.file.endswith((".key", ".ipynb")) or other.file in damaged or is_later:
            chosen.others.append(other.file)
            if notebooks and is_later:
                chosen.flags.append(f"a later attempt, {name}, was not marked: {other.trouble}")
            elif notebooks and other.file in damaged and when(other) >= when(chosen):
                chosen.flags.append(f"it came with {name}, but {other.trouble}")
    return chosen


def results_of(
    files: list[File],
    outcomes: Mapping[str, Outcome | str],
    platform: str | None,
    roster: Roster | None,
    assignment: Assignment,
) -> list[Result]:
    """`outcomes` has each notebook's, or the reason why there is none."""
    named, loose = [], []
    for file in files:
        result = Result(file.name, file.work, file.trouble, origin=origin_of(file.name, platform))
        result.flags += [file.flag] if file.flag else []
        outcome = outcomes.get(file.name, file.trouble)
        if isinstance(outcome, str):
            result.trouble = outcome
        else:
            result.outcome = outcome
        if result.origin:
            named.append(result)
        elif PurePosixPath(file.name).name != "index.html":
            loose.append(result)
    by_person: dict[Hashable, list[Result]] = defaultdict(list)
    sent_by = roster.sent_by(r.origin for r in named if r.origin) if roster else {}
    for result in named:
        assert result.origin
        result.person = sent_by.get(result.origin)
        by_person[result.person or result.origin.key].append(result)
    damaged = {file.name for file in files if file.is_damaged}
    results = [_counted(group, damaged, assignment) for group in by_person.values()]
    for bundle in _bundles(loose):
        # With no platform to say which is the later, every notebook of the set has a row.
        notebooks = [r for r in bundle if r.work and r.work.names_its_set]
        results += notebooks[1:]
        results.append(_counted([r for r in bundle if r not in notebooks[1:]], damaged, assignment))
    return sorted(results, key=lambda result: result.file)
