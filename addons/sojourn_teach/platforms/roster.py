"""What every platform has: a class list with IDs and a column of grades, and names for files."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache

from sojourn.errors import ModelError, listed
from sojourn_data.files.grid import normalize_name, unaccented
from sojourn_tutor.exercises.sheet import normal_id

from .spreadsheets import Table

_NOT_HOMEWORK = re.compile(r"(?i)quiz|exam|test|midterm|final|total|attendance|project|\blab")


@cache
def id_key(student: str) -> str:
    """Return what two spellings of one ID share, such as "s109." and "S109", or "007" and "7"."""
    letters = re.sub(r"[\W_]", "", normal_id(student)) or normal_id(student)
    return (letters.lstrip("0") or letters) if letters.isdigit() else letters


def ids_in(*cells: str) -> list[str]:
    """Return the IDs in some cells, and the first part of each that is an email address."""
    ids = [cell.strip().lstrip("#") for cell in cells]
    return list(dict.fromkeys(filter(None, ids + [each.partition("@")[0] for each in ids])))


@cache
def words_in(name: str) -> frozenset[str]:
    """Return the words of a name or a title, without case, accents or apostrophes."""
    return frozenset(re.findall(r"[^\W_]+", re.sub("['’]", "", unaccented(name)).casefold()))


@dataclass(frozen=True, eq=False)
class Person:
    row: list[str]
    user: str  # as in the download's names
    name: str
    ids: list[str]  # what they might type as their ID

    def is_known_as(self, student: str) -> bool:
        return bool(student) and id_key(student) in map(id_key, [*self.ids, self.user])

    @property
    def label(self) -> str:
        return f"{self.name} ({self.ids[0] if self.ids else self.user})".strip()


@dataclass(frozen=True)
class Column:
    """A column of the roster that could take grades. `points` is its maximum."""

    index: int
    title: str
    points: float | None
    beside: int | None = None  # a column that says more of this one, such as who is exempt


@dataclass(frozen=True)
class Origin:
    """What a platform's name for a file says: whose work it is, and which attempt."""

    platform: Platform
    user: str  # with the assignment's title in front, if the two cannot be told apart
    name: str = ""
    attempt: tuple[int, ...] = ()  # greater is later; empty if that is not known
    feedback: str = ""  # what the platform wants the feedback page to be called
    is_receipt: bool = False
    is_anonymous: bool = False

    @property
    def key(self) -> tuple[str, str]:
        """What is equal for two files from one sender."""
        return self.user, self.name if self.platform.knows_only_names else ""

    @property
    def label(self) -> str:
        return f"{self.name} ({self.user})" if self.name else self.user


class Platform(ABC):
    """How a learning platform names files, exports its class list and takes grades back."""

    has_common_names = False  # a file could be named in its way by chance
    numbers_each_file = False  # so a greater `attempt` may be another file of the same attempt
    knows_only_names = False  # its number for a sender is in no export, so namesakes look alike
    has_title_in_user = False  # `Origin.user` is the assignment's title and then the username
    has_roster_per_assignment = False
    locked: str | None = None  # what the column beside a grade says if it cannot be changed
    upload_advice = ""

    def __str__(self) -> str:
        return type(self).__name__

    @abstractmethod
    def origin(self, name: str, is_file: bool) -> Origin | None:
        """Return what the name of one file or folder says, if it is of this platform's making."""

    @abstractmethod
    def roster(self, table: Table, names: list[str]) -> Roster | None:
        """Return the class, if this platform exported it. `names` are its normalised headings."""

    def senders(self, origin: Origin, people: list[Person]) -> list[Person]:
        """Return the people whom a file's name could stand for."""
        return [p for p in people if p.user == origin.user and not origin.is_anonymous]

    def match(self, origins: Iterable[Origin], people: list[Person]) -> dict[Origin, list[Person]]:
        """Return the `senders` of each file in a download."""
        return {origin: self.senders(origin, people) for origin in origins}

    def upload_rows(self, rows: list[list[str]]) -> list[list[str]]:
        """Return a table of grades with anything more that the platform requires."""
        return rows


@dataclass
class Roster:
    platform: Platform
    table: Table
    people: list[Person]
    columns: list[Column]  # that could take a grade
    key_columns: list[int]  # that the platform wants back with the grades
    preamble: list[list[str]] = field(default_factory=list)  # rows that it wants back

    @property
    def header(self) -> list[str]:
        return self.table.rows[0]

    def known_as(self, student: str) -> Person | None:
        """Return the one person who has an ID. Of several, the closest spelling wins."""
        found = [person for person in self.people if person.is_known_as(student)]
        by_own_id = [person for person in found if id_key(student) in map(id_key, person.ids)]
        exactly = [p for p in by_own_id if normal_id(student) in map(normal_id, p.ids)]
        return next((each[0] for each in (exactly, by_own_id, found) if len(each) == 1), None)

    def senders(self, origin: Origin) -> list[Person]:
        """Return the people whom a file's name could stand for."""
        return self.platform.senders(origin, self.people)

    def sent_by(self, origins: Iterable[Origin]) -> dict[Origin, Person]:
        """Return the sender of each file that could be only one person's."""
        found = self.platform.match(origins, self.people)
        return {origin: people[0] for origin, people in found.items() if len(people) == 1}

    def _likely_columns(self, set_name: str, download_title: str) -> list[Column]:
        """Return those with the download's title, or else the set's words, or else its number."""
        if self.platform.has_roster_per_assignment:
            return self.columns
        digits, _, title = set_name.partition("_")
        words = words_in(title if digits.isdigit() else set_name)
        numeral = re.compile(rf"[^\d(]*0*{re.escape(digits.lstrip('0'))}(?!\.?\d)")
        stated = [
            c
            for c in self.columns
            if normalize_name(download_title).startswith(normalize_name(c.title) + "_")
        ]
        found = [c for c in self.columns if words and words <= words_in(c.title)]
        found = found or [c for c in self.columns if digits.isdigit() and numeral.match(c.title)]
        is_unlikely = len(found) == 1 and _NOT_HOMEWORK.search(found[0].title)
        return stated or ([] if is_unlikely else found)

    def _named_columns(self, wanted: str) -> list[Column]:
        """Return those with this title, or else this number, or else these words in the title."""
        asked = normalize_name(wanted)
        headings = {c: normalize_name(self.header[c.index]) for c in self.columns}
        number = re.compile(rf"[(|]{re.escape(asked)}\)?$")
        found = [c for c in self.columns if asked in (headings[c], normalize_name(c.title))]
        found = found or [c for c in self.columns if number.search(headings[c])]
        if not found and self.platform.has_roster_per_assignment:
            found = [
                Column(k, h, None) for k, h in enumerate(self.header) if normalize_name(h) == asked
            ]
        if not found and asked and not asked.isdigit():
            found = [c for c in self.columns if asked in normalize_name(c.title)]
        return found

    def column(self, set_name: str, wanted: str | None, download_title: str = "") -> Column:
        """Return the column for the grades, or raise an error if there is any doubt."""
        if wanted is None:
            found = self._likely_columns(set_name, download_title)
        else:
            found = self._named_columns(wanted)
        if len(found) == 1:
            return found[0]
        headings = listed((self.header[c.index] for c in self.columns), 60)
        if not headings:
            raise ModelError(
                f"The roster has no column for grades. Make the assignment in {self.platform} and "
                "export again, or name the column with --column."
            )
        raise ModelError(
            f"{wanted or set_name!r} does not settle which column of the roster takes the grades. "
            f"Give --column one of {headings}."
        )
