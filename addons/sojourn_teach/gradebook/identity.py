"""Comparing the ID in each notebook with the platform's, and with the rest of the class.

Matching ignores punctuation. The hash that draws the numbers does not, and can never change.
"""

import re
import unicodedata
from collections import Counter
from dataclasses import replace

from sojourn_tutor.exercises.sheet import normal_id

from ..platforms.lms import origin_of
from ..platforms.roster import Roster, id_key
from ..running.judge import neighbours
from ..running.marker import Marker
from .marks import Entry


def _is_well_formed(student: str) -> bool:
    """Return whether an ID is runs of letters and digits, with one ordinary sign between two."""
    shape = "".join("a" if unicodedata.category(c)[0] in "LMN" else c for c in student)
    return bool(re.fullmatch(r"a+([-._@'’+/ ]a+)*", shape))


def _pattern(student: str) -> str:
    """Return an ID's shape: "a.a" for "ab.lee", or "9999" for any four digits."""
    return "9" * len(student) if student.isdigit() else re.sub("[a-z0-9]+", "a", student)


def _usual_spelling(student: str, classmates: list[str]) -> str:
    """Return an ID as most of the class would have spelt it, for want of a roster."""
    if not _is_well_formed(student):
        trimmed = re.sub(r"^[\W_]+|[\W_]+$", "", student)
        return trimmed if _is_well_formed(trimmed) else id_key(student)
    # A name is spelt in too many ways to have a usual one.
    patterns = Counter(_pattern(normal_id(each)) for each in classmates if re.search(r"\d", each))
    usual = next((each for each in patterns if patterns[each] > len(classmates) / 2), None)
    if usual in (None, _pattern(student)) or not re.search(r"\d", student):
        return student
    bare = re.sub("[^a-z0-9]", "", student)
    return bare.lstrip("0").zfill(len(usual)) if usual.isdigit() and bare.isdigit() else bare


def lookalike_flag(typed: str, known: list[str], classmates: list[str], marker: Marker) -> str:
    """Return a flag if the typed ID is nearly a student's but draws other numbers, or else "".

    `known` has the IDs that the platform has for whoever handed the work in.
    """
    student = normal_id(typed)
    if not student or student in map(normal_id, known):
        return ""
    real = next((each for each in known if id_key(each) == id_key(typed)), None)
    real = real or _usual_spelling(student, classmates)
    if real == student or (drawn := marker.draws(typed)) == marker.draws(real):
        return ""
    flag = f"the ID was typed as {typed!r}, which draws other numbers than {real!r}"
    others = (other for other in classmates if id_key(other) != id_key(typed))
    twin = next((other for other in others if marker.draws(other) == drawn), None)
    return f"{flag}: those of {twin!r}" if twin else flag


def _known_ids(entry: Entry) -> list[str]:
    """Return every ID that the platform may have for the sender."""
    person, origin = entry.result.person, entry.result.origin
    if person:
        return [*person.ids, person.user]
    words = origin.user.split("_") if origin and origin.platform.has_title_in_user else []
    return ["_".join(words[k:]) for k in range(len(words) - 1, 0, -1)]


def _is_senders_id(entry: Entry) -> bool | None:
    """Return whether the platform knows the sender by the typed ID, or None if it cannot say."""
    person, origin = entry.result.person, entry.result.origin
    if not entry.student or not origin:
        return None
    if person:
        return person.is_known_as(entry.student) or (False if person.ids else None)
    if origin.platform.has_title_in_user:
        return id_key(entry.student) in map(id_key, _known_ids(entry))
    return None


def _match_by_id(entries: list[Entry], roster: Roster) -> list[str]:
    """Match by its ID each entry whose sender is unknown, and return notes on the whole class."""
    named = {e.result.person for e in entries if e.result.person and e.result.work}
    is_platform_known, matched = any(entry.result.person for entry in entries), []
    for entry in (entry for entry in entries if not entry.result.person):
        result, origin = entry.result, entry.result.origin
        is_gone = not (result.work or result.trouble)  # or its row was made by hand
        is_trusted = is_gone or "student" in entry.record.typed
        is_vague = not origin or origin.is_anonymous or origin.platform.knows_only_names
        origin = origin_of(result.file, roster.platform) if is_gone else origin
        candidates = roster.senders(origin) if origin else []
        person = roster.known_as(entry.student) if is_vague or is_trusted else None
        if is_gone and len(candidates) == 1:
            person = candidates[0]
        elif candidates and person not in candidates and not is_trusted:  # namesakes
            person = None
        if person in named:
            result.flags.append(f"it gets no grade, as {person.label} has handed in another file")
        elif person:
            result.person = person
            if not is_trusted:
                matched.append(entry)
        else:
            result.flags.append("it matches nobody on the roster: type their ID under student")
    if is_platform_known or not entries:
        for entry in matched:
            entry.result.flags.append("it was matched to the roster by its typed ID alone")
        return []
    if matched:
        return ["The files' names match nobody on the roster, so the typed IDs were trusted."]
    return ["No file matches the roster. Is it the export for this class and this assignment?"]


def _flag_mismatches(entries: list[Entry], roster: Roster | None) -> list[str]:
    """Flag each ID that is not its sender's, and return notes on the whole class."""
    entries = [entry for entry in entries if not entry.record.kept]  # which has its flags
    compared = [entry for entry in entries if _is_senders_id(entry) is not None]
    # Then the class was asked for another kind of ID, and a flag on everyone would say nothing.
    is_other_kind = len(compared) >= 5 and not any(map(_is_senders_id, compared))
    for entry in (entry for entry in entries if entry.result.origin and not _is_senders_id(entry)):
        owner = roster.known_as(entry.student) if roster and entry.result.person else None
        if (owner and owner.ids) or (entry in compared and not is_other_kind):
            entry.result.flags.append(
                f"ID mismatch: {entry.student!r} is not the ID of {entry.sender}, who handed it in"
            )
    has_no_ids = roster and not any(person.ids for person in roster.people)
    note = "No typed ID is one that the platform knows, so the two could not be compared."
    return [note] if is_other_kind or has_no_ids else []


def _flag_notebooks(entries: list[Entry]) -> None:
    """Flag a missing, repeated or second ID, and a question that the set lacks."""
    counts = Counter(id_key(entry.student) for entry in entries if entry.result.work)
    for entry in entries:
        flags, work = entry.result.flags, entry.result.work
        if not work:
            continue
        if entry.student and counts[id_key(entry.student)] > 1:
            flags.append(f"duplicate ID: {counts[id_key(entry.student)]} files have it")
        elif not entry.student:
            flags.append("no student ID: marked against the sample numbers")
        if others := [each for each in work.other_ids if id_key(each) != id_key(work.student)]:
            flags.append(f"the notebook also uses the ID {others[0]!r}")
        if unknown := ", ".join(work.unknown_questions):
            flags.append(f"it has the question {unknown}, which the solution file lacks")


def check_numbers(entry: Entry, known: list[str], classmates: list[str], marker: Marker) -> None:
    """Flag work that was marked against other numbers than those of the `known` IDs."""
    result, corrected = entry.result, entry.record.typed.get("student")
    if not result.outcome or not result.work:
        return
    typed = result.work.student
    if flag := lookalike_flag(typed, known, classmates, marker):
        result.flags.append(flag)
    # Correcting an ID never costs marks, since the student worked with one ID or the other.
    if corrected and (better := marker.better_marks(result.outcome, corrected)):
        result.outcome = replace(result.outcome, marked=result.outcome.marked | better, misfit="")
        result.flags.append(f"the numbers of {corrected!r} were used for {', '.join(better)}")
    elif known and (result.outcome.misfit or normal_id(typed) not in map(normal_id, known)):
        others = [*known, *result.work.other_ids]
        result.outcome = marker.with_misfit(result.outcome, others, near=False)


def _near_on_roster(entry: Entry, roster: Roster) -> list[str]:
    """Return the roster's IDs that are one character from the typed one."""
    near = set(neighbours(normal_id(entry.result.typed_id)))
    return [each for person in roster.people for each in person.ids if normal_id(each) in near]


def identify(entries: list[Entry], roster: Roster | None, marker: Marker) -> list[str]:
    """Settle whose each entry is, flag what is odd, and return notes on the whole class."""
    notes = _flag_mismatches(entries, roster)
    notes += _match_by_id(entries, roster) if roster else []
    _flag_notebooks(entries)
    typed = {e: e.result.work.student if e.result.work else e.record.student for e in entries}
    for entry in entries:
        known = _known_ids(entry) or (_near_on_roster(entry, roster) if roster else [])
        classmates = [student for other, student in typed.items() if student and other is not entry]
        check_numbers(entry, known, classmates, marker)
    return notes
