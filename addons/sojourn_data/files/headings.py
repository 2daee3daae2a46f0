"""What a column's heading says that it holds. The words are in headings.toml."""

import re
import tomllib
import unicodedata
from pathlib import Path

from .grid import unaccented
from .units import Unit, time_unit_name, unit_of

VOCABULARY = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
PERIODS = ("year", "quarter", "month", "week", "day", "hour", "round")  # from coarse to fine
MISSING, TOTALS = set(VOCABULARY["missing"]), set(VOCABULARY["totals"])
_TIME_MEANINGS = {word: meaning for meaning, words in VOCABULARY["time"].items() for word in words}
_SPELL_WORDS = {*_TIME_MEANINGS, *VOCABULARY["fillers"], *VOCABULARY["spell_fillers"]}
_SUBJECTS = set(VOCABULARY["subjects"])
_ID_WORDS = {*VOCABULARY["ids"], *VOCABULARY["numbering"]}
# What stands under a heading to say how its column is written, apart from units of time
_OTHER_UNIT = re.compile(
    r"(?i)[(\[].{0,30}[)\]]|units?:?|[-–—#%]|°.|deg ?.|[cmk]?m|k?g|in(ch(es)?)?|utc|m/s|km/h"
    r"|([dmyhs]{1,4}[-/.: ])+[dmyhs]{1,4}|y{4}(mmdd)?"
)


def words(heading: str) -> list[str]:
    """Return the words and numbers of a heading, in lower case and without accents.

    >>> words("PatientID"), words("année_2")
    (['patient', 'id'], ['annee', '2'])
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unaccented(heading))
    return re.findall(r"[^\W\d_]+|\d+", unicodedata.normalize("NFC", spaced).casefold())


def as_one_word(heading: str) -> str:
    """Return a heading's words run together, so that "Session Id" matches "session_id"."""
    return "".join(words(heading))


def is_missing_marker(cell: str) -> bool:
    return cell.casefold() in MISSING


def is_state(heading: str) -> bool:
    return as_one_word(heading) in VOCABULARY["states"]


def is_remark(heading: str) -> bool:
    return as_one_word(heading).removesuffix("s") in VOCABULARY["remarks"]


def is_journey(heading: str) -> bool:
    """Return whether a column holds a whole sequence in each cell, as "path" does."""
    return any(word.removesuffix("s") in VOCABULARY["journeys"] for word in words(heading))


def time_meaning(heading: str) -> str | None:
    """Return "time", "amount" or one of PERIODS, if a heading speaks of time and nothing else.

    An amount is headed by a unit, such as "minutes". A round is a step, a wave or a visit.

    >>> [time_meaning(h) for h in ("SurveyYear", "time (s)", "visit_no", "service_time")]
    ['year', 'time', 'round', None]
    """
    found = {_TIME_MEANINGS.get(w) for w in words(heading) if w not in VOCABULARY["fillers"]}
    if None in found:
        return None
    return next((meaning for meaning in ("time", *PERIODS, "amount") if meaning in found), None)


def unit_under_heading(cell: str) -> Unit | None:
    """Return the unit of time in a cell of a row of units, where 1/h is per hour."""
    return unit_of(re.sub(r"1 ?(?=/)", "", cell))


def is_unit(cell: str) -> bool:
    """Return whether a cell may belong to a row of units, as "kg" and "dd/mm/yyyy" may."""
    return bool(_OTHER_UNIT.fullmatch(cell) or unit_under_heading(cell.removeprefix("in ")))


def start_or_end(heading: str) -> str | None:
    """Return "start" or "end", if a column says when each spell (a stay in a state) does so.

    >>> [start_or_end(h) for h in ("Start Time", "enddate", "time_out", "end_balance")]
    ['start', 'end', 'end', None]
    """
    if is_duration(heading):
        return None
    found = {re.sub("(?<=..)(time|date|zeit|datum)$", "", word) for word in words(heading)}
    for limit in ("end", "start"):  # "end in hours" has a word of each
        keywords = set(VOCABULARY["spell_limits"][limit])
        if found & keywords and found - keywords <= _SPELL_WORDS:
            return limit
    return None


def is_duration(heading: str) -> bool:
    """Return whether a column says how long each row lasted, as "days in state" does."""
    match words(heading):
        case [unit, "in" | "on", place, *_] if time_meaning(unit) and not time_unit_name(place):
            return True
    found, keywords = set(words(heading)), set(VOCABULARY["durations"])
    return bool(found & keywords) and found - keywords - {"hh", "mm", "ss"} <= _SPELL_WORDS


def is_id(heading: str, state_heading: str = "") -> bool:
    """Return whether a column seems to name the subjects, as "id" and "Patient No" do."""
    found = words(heading)
    nouns = set(found) - _ID_WORDS
    if nouns and nouns <= set(words(state_heading)) - _SUBJECTS:
        return False  # page_id, beside page
    if time_meaning(heading):
        return False  # visit_id
    if found == ["name"] or any(word in VOCABULARY["ids"] for word in found):
        return True
    return bool(nouns) and all(noun.removesuffix("id") in _SUBJECTS for noun in nouns)


def is_subject_id(heading: str) -> bool:
    """Return whether an id names a kind of subject, as patient_id does and a bare "id" does not."""
    return is_id(heading) and bool(set(words(heading)) & _SUBJECTS)


def is_other_id(heading: str) -> bool:
    """Return whether an id is of something that may be no subject, as weather_id is."""
    known = _ID_WORDS | _SUBJECTS
    return any(not known & {word, word.removesuffix("id")} for word in words(heading))


def arrow_end(heading: str) -> str | None:
    """Return "from" or "to", if a column holds the states at that end of each arrow.

    >>> [arrow_end(h) for h in ("From state", "next_state", "Nach", "state", "from/to")]
    ['from', 'to', 'to', None, None]
    """
    ignored = (*VOCABULARY["states"], "id", "name")
    rest = "".join(word for word in words(heading) if word not in ignored).removesuffix("state")
    return next((end for end, names in VOCABULARY["arrow_ends"].items() if rest in names), None)


def weight_kind(heading: str) -> str | None:
    """Return "probabilities", "rates" or "counts", if a heading says that it holds those."""
    found = words(heading)
    for kind, stems in VOCABULARY["weight_kinds"].items():
        if any(stem in word for word in found for stem in stems):
            return kind
    return None


def is_weight(heading: str) -> bool:
    return bool(weight_kind(heading)) or as_one_word(heading) in VOCABULARY["weights"]
