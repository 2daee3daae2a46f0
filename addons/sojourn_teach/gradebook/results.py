"""From files to one result for each student: whose work it is, and which attempt counts."""

import re
from collections import defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from sojourn.errors import ModelError

from ..platforms.lms import origin_of, platform_of
from ..platforms.roster import Origin, Person, Platform, Roster, id_key
from ..platforms.student_work import Work
from ..platforms.submissions import File
from ..running.marker import Outcome
from ..sets.assignment import Assignment


@dataclass(eq=False)
class Result:
    """One file with its outcome. `results_of` keeps the one that counts for each student."""

    file: str
    work: Work | None = None
    trouble: str = ""  # why it has no outcome
    is_damaged: bool = False  # it may well hold work
    is_bare_receipt: bool = False  # the platform made it, and it has no text of the student's
    outcome: Outcome | None = None
    origin: Origin | None = None
    person: Person | None = None
    flags: list[str] = field(default_factory=list)
    others: list[str] = field(default_factory=list)  # files of the same student's, not marked
    earlier: list[str] = field(default_factory=list)  # attempts that do not count

    @property
    def typed_id(self) -> str:
        """The notebook's ID without stray punctuation, though that helped to draw its numbers."""
        typed = self.work.student if self.work else ""
        return re.sub(r"^[(\[\s.]+|[)\].,;:!\s]+$", "", typed) or typed


def score(outcome: Outcome | None, assignment: Assignment) -> float:
    """Return the sum of the automatic marks, or 0 if the notebook was not run."""
    if not outcome:
        return 0
    return sum(q.points * (outcome.marked[q.name].credit or 0) for q in assignment.automatic)


def _fits_by_chance(platform: Platform, typed_ids: dict[str, str]) -> bool:
    """Return whether names such as hw_5_2025_ada.ipynb would make one student of many."""
    students: dict[str, set[str]] = defaultdict(set)
    attachments = {}
    for file, student in typed_ids.items():
        if origin := origin_of(file, platform):
            students[origin.user] |= {id_key(student)} - {""}
            if ".zip/" not in file.lower():
                attachments[PurePosixPath(file).name] = origin.attempt
    shared = [ids for ids in students.values() if len(ids) > 1]
    return len(set(attachments.values())) < len(attachments) or len(shared) > len(students) / 2


def platform_used(
    files: list[File], roster: Roster | None, kept: dict[str, str]
) -> Platform | None:
    """Return the platform that named the files. `kept` has the IDs of those known only by name."""
    names = list(dict.fromkeys([*kept, *(file.name for file in files)]))
    typed_ids = kept | {file.name: file.work.student for file in files if file.work}
    platform = platform_of(names)
    if roster:
        origins = [origin for name in names if (origin := origin_of(name, roster.platform))]
        if origins and (not roster.platform.has_common_names or any(map(roster.senders, origins))):
            return roster.platform
    if platform and platform.has_common_names and _fits_by_chance(platform, typed_ids):
        return None
    if roster and platform not in (None, roster.platform):
        if sum(bool(origin_of(name, platform)) for name in names) > len(names) / 2:
            raise ModelError(
                f"The download is from {platform}, but the roster from {roster.platform}."
            )
        return None
    return platform


def _group_by_folder(results: list[Result]) -> list[list[Result]]:
    """Return files that no platform names, in groups that are each one student's."""
    students_in: dict[str, set[str]] = defaultdict(set)
    homes = {}  # each file's path without its suffix, and then its folders from the inside out
    for result in results:
        path = PurePosixPath(result.file)
        homes[result] = [str(path.with_suffix("")), *map(str, path.parents[:-1])]
        for home in homes[result] if result.work else ():
            students_in[home].add(id_key(result.typed_id) or result.file)
    # A folder that holds everything says nothing of whose it is, unless it is a student's zip.
    common = set.intersection(*(set(each[1:]) for each in homes.values())) if homes else set()
    groups: dict[str, list[Result]] = defaultdict(list)
    for result, places in homes.items():
        own = [
            home
            for home in places
            if len(students_in[home]) < 2 and (home not in common or ".zip" in home.lower())
        ]
        groups[own[-1] if own else result.file].append(result)
    return list(groups.values())


def _choose_file(group: list[Result], assignment: Assignment) -> Result:
    """Return the one of a student's files that counts, with notes and flags on the others."""
    is_dated = all(result.origin and result.origin.attempt for result in group)
    # Then a later number may be only a blank copy that came with the same attempt.
    numbers_each_file = group[0].origin and group[0].origin.platform.numbers_each_file

    def when(result: Result) -> tuple[int, ...]:
        return result.origin.attempt if result.origin and is_dated else ()

    notebooks = [result for result in group if result.work]
    notebooks = [r for r in notebooks if r.work and r.work.names_its_set] or notebooks
    if numbers_each_file:
        notebooks = [r for r in notebooks if r.typed_id or (r.work and r.work.touched)] or notebooks
    files = [result for result in group if not result.is_bare_receipt]
    if notebooks:
        chosen = max(notebooks, key=lambda r: (when(r), score(r.outcome, assignment)))
    else:
        chosen = max(files or group, key=lambda r: (r.is_damaged, "ipynb" in r.file, when(r)))
        if not files:
            chosen.trouble = "it is only a receipt, with no notebook"
    for other in (result for result in files if result is not chosen):
        name = PurePosixPath(other.file).name
        is_later = when(other) > when(chosen) and not numbers_each_file
        if other in notebooks:
            chosen.earlier.append(other.file)
            if when(other) >= when(chosen):
                chosen.flags.append(f"it came with another notebook, {name}, and the better counts")
            elif score(other.outcome, assignment) > score(chosen.outcome, assignment):
                chosen.flags.append(f"the latest attempt counts, but {name} scores more")
        elif not other.file.endswith((".key", ".ipynb")) or other.is_damaged or is_later:
            chosen.others.append(other.file)
            if notebooks and is_later:
                chosen.flags.append(f"a later attempt, {name}, was not marked: {other.trouble}")
            elif notebooks and other.is_damaged and when(other) >= when(chosen):
                chosen.flags.append(f"it came with {name}, but {other.trouble}")
    return chosen


def results_of(
    files: list[File],
    outcomes: Mapping[str, Outcome | str],
    platform: Platform | None,
    roster: Roster | None,
    assignment: Assignment,
) -> list[Result]:
    """Return a result for each student. `outcomes` has each notebook's, or why there is none."""
    origins = {file.name: origin for file in files if (origin := origin_of(file.name, platform))}
    sent_by = roster.sent_by(origins.values()) if roster else {}
    by_sender: dict[Hashable, list[Result]] = defaultdict(list)
    unnamed = []
    for file in files:
        result = Result(file.name, file.work, file.trouble, file.is_damaged)
        if file.flag:
            result.flags.append(file.flag)
        if isinstance(outcome := outcomes.get(file.name, file.trouble), str):
            result.trouble = outcome
        else:
            result.outcome = outcome
        if origin := origins.get(file.name):
            result.origin, result.person = origin, sent_by.get(origin)
            result.is_bare_receipt = origin.is_receipt and not file.has_text
            by_sender[result.person or origin.key].append(result)
        elif PurePosixPath(file.name).name != "index.html":
            unnamed.append(result)
    results = [_choose_file(group, assignment) for group in by_sender.values()]
    for group in _group_by_folder(unnamed):
        # With no platform to say which is the later, every notebook of the set has a row.
        extra = [r for r in group if r.work and r.work.names_its_set][1:]
        results += [*extra, _choose_file([r for r in group if r not in extra], assignment)]
    return sorted(results, key=lambda result: result.file)
