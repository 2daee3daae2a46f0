"""The class, as its learning platform knows it: who is in the class, and where their grades go."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache

from ..errors import ModelError, listed
from ..files.reading import loose
from ..homework.sheet import normal_id
from ..notation.text import unaccented
from .origins import Origin

_NOT_HOMEWORK = re.compile(r"(?i)quiz|exam|test|midterm|final|total|attendance|project|\blab")


@cache
def id_key(student: str) -> str:
    """Equal for two spellings of one ID, such as "s109." and "S109", or "007" and "7"."""
    letters = re.sub(r"[\W_]", "", normal_id(student)) or normal_id(student)
    return letters.lstrip("0") or letters if letters.isdigit() else letters


@cache
def _words(name: str) -> frozenset[str]:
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
        return f"{self.name} ({next(iter(self.ids), self.user)})".strip()


@dataclass(frozen=True)
class Column:
    index: int
    title: str
    points: float | None
    beside: int | None = None  # a column that says more of this one, such as who is exempt


@dataclass
class Roster:
    platform: str
    header: list[str]
    people: list[Person]
    columns: list[Column]  # that could take a grade
    kept: list[int]  # the columns that the platform wants back
    preamble: list[list[str]] = field(default_factory=list)

    def known_as(self, student: str) -> Person | None:
        found = [person for person in self.people if person.is_known_as(student)]
        by_own_id = [person for person in found if id_key(student) in map(id_key, person.ids)]
        exactly = [p for p in by_own_id if normal_id(student) in map(normal_id, p.ids)]
        return next((each[0] for each in (exactly, by_own_id, found) if len(each) == 1), None)

    def senders(self, origin: Origin) -> list[Person]:
        """Whom the platform's name for a file could stand for."""
        words = _words(origin.name)
        if self.platform == "Blackboard":
            return [p for p in self.people if loose(origin.user).endswith(f"_{loose(p.user)}")]
        if self.platform == "Brightspace":  # whose number is in no export
            found = [p for p in self.people if any(_words(i) <= words for i in p.ids if _words(i))]
            found = [p for p in found if _words(p.name) < words]
            return found or [p for p in self.people if words and _words(p.name) == words]
        found = [p for p in self.people if p.user == origin.user and not origin.is_anonymous]
        if self.platform == "Moodle":  # where a group's number could pass for a person's
            return [p for p in found if not p.name or "?" in p.name or _words(p.name) & words]
        return found

    def sent_by(self, origins: Iterable[Origin]) -> dict[Origin, Person]:
        found = {origin: self.senders(origin) for origin in origins}
        if self.platform == "Blackboard":  # HW_5_x_lee is x_lee's or lee's, as the others show
            titles = {(o, p): o.user[: -len(p.user)] for o in found for p in found[o]}
            counts = Counter(title for title, _ in {(t, o.user) for (o, _), t in titles.items()})
            title = max(counts, key=lambda title: (counts[title], -len(title)), default="")
            found = {o: [p for p in found[o] if titles[o, p] == title] for o in found}
        return {origin: people[0] for origin, people in found.items() if len(people) == 1}

    def _likely_columns(self, set_name: str, download_title: str) -> list[Column]:
        if self.platform == "Moodle":  # whose worksheet is for one assignment
            return self.columns
        digits, _, title = set_name.partition("_")
        words = _words(title if digits.isdigit() else set_name)
        numeral = re.compile(rf"[^\d(]*0*{re.escape(digits.lstrip('0'))}(?!\.?\d)")
        stated = [c for c in self.columns if loose(download_title).startswith(loose(c.title) + "_")]
        found = [c for c in self.columns if words and words <= _words(c.title)]
        found = found or [c for c in self.columns if digits.isdigit() and numeral.match(c.title)]
        is_unlikely = len(found) == 1 and _NOT_HOMEWORK.search(found[0].title)
        return stated or ([] if is_unlikely else found)

    def _named_columns(self, wanted: str) -> list[Column]:
        asked, texts = loose(wanted), {c: loose(self.header[c.index]) for c in self.columns}
        every = [Column(k, heading, None) for k, heading in enumerate(self.header)]
        return (
            [c for c in self.columns if asked in (texts[c], loose(c.title))]
            or [c for c in self.columns if re.search(rf"[(|]{re.escape(asked)}\)?$", texts[c])]
            or [c for c in every if self.platform == "Moodle" and loose(c.title) == asked]
            or [
                c for c in self.columns if asked and not asked.isdigit() and asked in loose(c.title)
            ]
        )

    def column(self, set_name: str, wanted: str | None, download_title: str = "") -> Column:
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
