"""The class list, as Canvas, Brightspace, Blackboard or Moodle exports it."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from sojourn.errors import ModelError, listed
from sojourn.notation.text import unaccented
from sojourn_data.files.grid import loose
from sojourn_tutor.exercises.sheet import normal_id

from .lms_filenames import Origin
from .spreadsheets import number, rows_in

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


def ids_in(*cells: str) -> list[str]:
    ids = [cell.strip().lstrip("#") for cell in cells]
    return list(dict.fromkeys(filter(None, ids + [each.partition("@")[0] for each in ids])))


def _position(names: list[str], start: str) -> int | None:
    return next((k for k, name in enumerate(names) if name.startswith(loose(start))), None)


def _canvas(header: list[str], names: list[str], rows: list[list[str]]) -> Roster | None:
    at = 2 if names[:2] == ["lastname", "firstname"] else 1
    if names[at : at + 1] != ["id"] or "section" not in names:
        return None
    points = [row for row in rows if not row[at].strip() and "points possible" in loose(row[0])]
    columns = [
        Column(k, found[1], number(points[0][k]) if points else None)
        for k, heading in enumerate(header)
        if (found := re.fullmatch(r"(?s)(.*) \(\d+\)", heading.strip()))
    ]
    section = names.index("section")
    logins = [k for k in range(section) if re.match("sis |integration", names[k])]
    people = [
        Person(row, row[at].strip(), ", ".join(row[:at]), ids_in(*(row[k] for k in logins)))
        for row in rows
        if row[at].strip() and loose(", ".join(row[:at])) != "student, test"
    ]
    return Roster("Canvas", header, people, columns, list(range(section + 1)), points)


def _brightspace(header: list[str], names: list[str], rows: list[list[str]]) -> Roster | None:
    keys = [k for k, n in enumerate(names) if n.replace(" ", "") in ("orgdefinedid", "username")]
    if not keys or "end-of-line indicator" not in names:
        return None
    columns = [
        Column(k, found[1], number(found[2] or ""), _position(names, f"{found[1]} grade symbol"))
        for k, heading in enumerate(header)
        if (found := re.match(r"(?i)(.*) Points Grade(?:.*MaxPoints:([\d.,]+))?", heading))
    ]

    def cells(row: list[str], *wanted: str) -> list[str]:
        return [row[names.index(name)] for name in wanted if name in names]

    people = []
    for row in rows:
        ids = ids_in(*(row[k] for k in keys), *cells(row, "email"))
        name = " ".join(cells(row, "first name", "last name"))
        people += [Person(row, ids[0], name, ids)] if ids else []
    return Roster("Brightspace", header, people, columns, keys)


def _blackboard(header: list[str], names: list[str], rows: list[list[str]]) -> Roster | None:
    items = {k: re.fullmatch(r"(.*?) *(?:\[[^\[]*\] *)?\|\d+ *", h) for k, h in enumerate(header)}
    first = next((k for k, found in items.items() if found), None)
    if first is None or ("username" not in names and first < 3):
        return None
    columns = []
    for k, found in items.items():
        if found and not re.search(r"\[[^\[]*up to", header[k]):  # which is a calculated total
            points = re.search(r"\[[^\[\d]*([\d.,]+)[^\[]*$", header[k])
            columns.append(Column(k, found[1], number(points[1]) if points else None))
    # The headings may be in another language, but their order is fixed.
    user = names.index("username") if "username" in names else 2
    own = (
        names.index("student id") if "student id" in names else 3 if user == 2 < first - 1 else user
    )
    people = [
        Person(row, row[user].strip(), " ".join(row[:user][::-1]), ids_in(row[user], row[own]))
        for row in rows
        if row[user].strip()
    ]
    return Roster("Blackboard", header, people, columns, sorted({*range(user + 1), own}))


def _moodle(header: list[str], names: list[str], rows: list[list[str]]) -> Roster | None:
    """Its headings are in the user's language, so the columns are known by what they hold."""
    numbers = [re.fullmatch(r"([^\W\d]\D+)(\d+)", row[0].strip()) for row in rows]
    if not all(numbers) or len({n[1] for n in numbers if n}) != 1 or len(header) < 3:
        return None
    values = [{row[k].strip() for row in rows} for k in range(len(header))]
    maxima = [
        k
        for k in range(2, len(header))
        if len(values[k]) == 1 and number(rows[0][k]) is not None
        if all(not cell or number(cell) is not None for cell in values[k - 1])
    ]
    grade = names.index("grade") if "grade" in names else maxima[-1] - 1 if maxima else None
    if names[0] != "identifier" and (not maxima or len(header) < 5):
        return None
    points = number(rows[0][grade + 1]) if grade and grade + 1 in maxima else None
    # In blind marking there is no name, and the status comes second.
    has_names = names[1] != "status" and (grade or 9) > 2 and "@" not in rows[0][1]
    counts = Counter(cell for row in rows for cell in set(row))
    people = []
    for row, found in zip(rows, numbers, strict=True):
        own = [
            cell
            for cell in row[1 + has_names : grade]
            if counts[cell] == 1 and " " not in cell.strip()
        ]
        people.append(Person(row, found[2] if found else "", row[1] * has_names, ids_in(*own)))
    is_open = _position(names, "grade can be changed")
    columns = [Column(grade, header[grade], points, is_open)] if grade else []
    return Roster("Moodle", header, people, columns, list(range(len(header))))


def read_roster(path: Path) -> Roster:
    try:
        header, *rows = rows_in(path, path.read_bytes())[0] or [[]]
    except OSError as fault:
        raise ModelError(f"The roster {path} cannot be read: {fault.strerror}.") from None
    names = [loose(heading) for heading in header]
    for reader in (_canvas, _brightspace, _blackboard, _moodle) if rows else ():
        if (roster := reader(header, names, rows)) and roster.people:
            users = Counter(person.user for person in roster.people)
            if max(users.values()) > 1:
                raise ModelError(f"The roster {path} lists {users.most_common()[0][0]!r} twice.")
            return roster
    raise ModelError(
        f"The roster {path} is not a class as a platform exports it. Give Canvas's gradebook, "
        "Moodle's grading worksheet, Blackboard's Grade Center or Brightspace's grades, with the "
        f"columns unchanged. Its headings are {listed(header, 6) or 'missing'}."
    )
