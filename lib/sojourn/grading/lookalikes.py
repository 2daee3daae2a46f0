"""IDs that pass for a student's own but draw other numbers, as "s1037,;" does for "s1037".

Matching ignores punctuation. The hash that draws the numbers does not, and can never change.
"""

import re
import unicodedata
from collections import Counter

from ..homework.sheet import normal_id
from .marker import Marker
from .roster import id_key


def _is_well_formed(student: str) -> bool:
    """Letters and digits in any alphabet, with at most one ordinary sign between two runs."""
    shape = "".join("a" if unicodedata.category(c)[0] in "LMN" else c for c in student)
    return bool(re.fullmatch(r"a+([-._@'’+/ ]a+)*", shape))


def _pattern(student: str) -> str:
    """Its signs and foreign letters, or for a number its length."""
    return "9" * len(student) if student.isdigit() else re.sub("[a-z0-9]+", "a", student)


def _usual_spelling(student: str, classmates: list[str]) -> str:
    """With nobody to say what it should be, go by what most of the class's IDs look like."""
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
    friends = (other for other in classmates if id_key(other) != id_key(typed))
    friend = next((other for other in friends if marker.draws(other) == drawn), None)
    return f"{flag}: those of {friend!r}" if friend else flag
