"""All that is particular to Canvas, Brightspace, Blackboard and Moodle, in a class for each.

To add a platform, write its class and list it in `PLATFORMS`.

The formats come from instructure/canvas-lms (lib/content_zipper.rb, lib/gradebook_importer.rb and
lib/gradebook_exporter.rb), moodle/moodle (mod/assign/classes/downloader.php, and the importers in
mod/assign/feedback/), Blackboard's Grade Center help and D2L's "Importing grades". Brightspace's
download names come from third parties, and vary by site. How Blackboard and Brightspace export an
exemption is not established.
"""

import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from sojourn.errors import ModelError, listed
from sojourn_data.files.grid import normalize_name

from .roster import Column, Origin, Person, Platform, Roster, ids_in, words_in
from .spreadsheets import Table, parse_number, read_table

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]


class Canvas(Platform):
    has_common_names = numbers_each_file = True
    _NAME = re.compile(
        r"(\w*?)_?(?:LATE_)?(?<![^_])([1-9]\d*)_(?:([1-9]\d*)_.+|(?:text|link)\.html)"
    )
    _ANONYMOUS = re.compile(r"(?:LATE_)?(anon)_([^\W_]+)_(?:(\d+)_.+|(?:text|link)\.html)")

    def origin(self, name: str, is_file: bool) -> Origin | None:
        anonymous = self._ANONYMOUS.fullmatch(name)
        if not is_file or not (found := anonymous or self._NAME.fullmatch(name)):
            return None
        page = f"{name[: found.end(3)]}_feedback.html" if found[3] else ""
        attempt = (int(found[3] or 0),)
        return Origin(self, found[2], found[1], attempt, page, is_anonymous=bool(anonymous))

    def roster(self, table: Table, names: list[str]) -> Roster | None:
        header, *rows = table.rows
        user = 2 if names[:2] == ["lastname", "firstname"] else 1
        if names[user : user + 1] != ["id"] or "section" not in names:
            return None
        points = [
            r for r in rows if not r[user].strip() and "points possible" in normalize_name(r[0])
        ]
        columns = [
            Column(k, found[1], parse_number(points[0][k]) if points else None)
            for k, heading in enumerate(header)
            if (found := re.fullmatch(r"(?s)(.*) \(\d+\)", heading.strip()))
        ]
        section = names.index("section")
        logins = [k for k in range(section) if re.match("sis |integration", names[k])]
        people = [
            Person(row, row[user].strip(), ", ".join(row[:user]), ids_in(*(row[k] for k in logins)))
            for row in rows
            if row[user].strip() and normalize_name(", ".join(row[:user])) != "student, test"
        ]
        return Roster(self, table, people, columns, list(range(section + 1)), points)


class Brightspace(Platform):
    knows_only_names = True
    _NAME = re.compile(r"(\d+)-\d+ ?- (.+?) ?- ((?:(?! - ).)*\b20\d\d\b(?:(?! - ).)*)(?: - .*)?")
    _GRADE = re.compile(r"(?i)(.*) Points Grade(?:.*MaxPoints:([\d.,]+))?")

    def origin(self, name: str, is_file: bool) -> Origin | None:
        found = self._NAME.fullmatch(name)
        return Origin(self, found[1], found[2].strip(), _parse_time(found[3])) if found else None

    def roster(self, table: Table, names: list[str]) -> Roster | None:
        header, *rows = table.rows
        keys = [
            k for k, n in enumerate(names) if n.replace(" ", "") in ("orgdefinedid", "username")
        ]
        if not keys or "end-of-line indicator" not in names:
            return None
        columns, people = [], []
        for k, heading in enumerate(header):
            if found := self._GRADE.match(heading):
                symbol = _find_heading(names, f"{found[1]} grade symbol")
                columns.append(Column(k, found[1], parse_number(found[2] or ""), symbol))

        def cells(row: list[str], *wanted: str) -> list[str]:
            return [row[names.index(name)] for name in wanted if name in names]

        for row in rows:
            if ids := ids_in(*(row[k] for k in keys), *cells(row, "email")):
                name = " ".join(cells(row, "first name", "last name"))
                people.append(Person(row, ids[0], name, ids))
        return Roster(self, table, people, columns, keys)

    def senders(self, origin: Origin, people: list[Person]) -> list[Person]:
        words = words_in(origin.name)
        by_name_and_id = [
            person
            for person in people
            if any(own and own <= words for own in map(words_in, person.ids))
            and words_in(person.name) < words
        ]
        return by_name_and_id or [p for p in people if words and words_in(p.name) == words]

    def upload_rows(self, rows: list[list[str]]) -> list[list[str]]:
        return [[*rows[0], "End-of-Line Indicator"], *([*row, "#"] for row in rows[1:])]


class Blackboard(Platform):
    has_title_in_user = True
    TEXT_IN_RECEIPT = re.compile(rb"(?m)^Submission Field:\s*+(?!There is no student|Comments:)\S")
    _NAME = re.compile(r"(.+?)_[^\W\d_]+_(\d{4}(?:-\d\d){5})(?:_.+|(\.txt))")
    _GRADE = re.compile(r"(.*?) *(?:\[[^\[]*\] *)?\|\d+ *")

    def origin(self, name: str, is_file: bool) -> Origin | None:
        if not (found := self._NAME.fullmatch(name)):
            return None
        when = tuple(map(int, found[2].split("-")))
        return Origin(self, found[1], attempt=when, is_receipt=bool(found[3]))

    def roster(self, table: Table, names: list[str]) -> Roster | None:
        header, *rows = table.rows
        titles = {k: found[1] for k, h in enumerate(header) if (found := self._GRADE.fullmatch(h))}
        if not titles or ("username" not in names and min(titles) < 3):
            return None
        columns = []
        for k, title in titles.items():
            if not re.search(r"\[[^\[]*up to", header[k]):  # which is a calculated total
                points = re.search(r"\[[^\[\d]*([\d.,]+)[^\[]*$", header[k])
                columns.append(Column(k, title, parse_number(points[1]) if points else None))
        # The headings may be in another language, but their order is fixed.
        user = names.index("username") if "username" in names else 2
        if "student id" in names:
            own_id = names.index("student id")
        else:
            own_id = 3 if user == 2 and min(titles) > 3 else user
        people = [
            Person(
                row, row[user].strip(), " ".join(row[:user][::-1]), ids_in(row[user], row[own_id])
            )
            for row in rows
            if row[user].strip()
        ]
        return Roster(self, table, people, columns, sorted({*range(user + 1), own_id}))

    def senders(self, origin: Origin, people: list[Person]) -> list[Person]:
        return [
            p for p in people if normalize_name(origin.user).endswith(f"_{normalize_name(p.user)}")
        ]

    def match(self, origins: Iterable[Origin], people: list[Person]) -> dict[Origin, list[Person]]:
        """HW_5_x_lee could be x_lee's or lee's, so go by the title that most senders share."""
        found = super().match(origins, people)
        titles = {(o, p): o.user[: -len(p.user)] for o in found for p in found[o]}
        counts = Counter(title for title, _ in {(t, o.user) for (o, _), t in titles.items()})
        commonest = max(counts, key=lambda title: (counts[title], -len(title)), default="")
        return {o: [p for p in found[o] if titles[o, p] == commonest] for o in found}


class Moodle(Platform):
    has_roster_per_assignment = True
    locked = "no"
    upload_advice = (
        "Moodle skips a grade that it has changed since the worksheet was downloaded, as it has "
        "after an upload. To correct grades, give a fresh worksheet as --roster, or tick 'Allow "
        "updating records that have been modified more recently in Moodle than in the spreadsheet'."
    )
    _NAME = re.compile(r"(.+?)_(\d+)_assignsubmission_[a-z]+(_?)(.*)")

    def origin(self, name: str, is_file: bool) -> Origin | None:
        if not (found := self._NAME.fullmatch(name)):
            return None
        person, user, underscore, rest = found.groups()
        folder = f"{person}_{user}_assignsubmission_file{'' if rest else underscore}"
        return Origin(self, user, person, feedback=f"{folder}/feedback.html")

    def roster(self, table: Table, names: list[str]) -> Roster | None:
        """Its headings are in the user's language, so the columns are known by what they hold."""
        header, *rows = table.rows
        users = [m for row in rows if (m := re.fullmatch(r"([^\W\d]\D+)(\d+)", row[0].strip()))]
        if len(users) < len(rows) or len({user[1] for user in users}) != 1 or len(header) < 3:
            return None
        values = [{row[k].strip() for row in rows} for k in range(len(header))]
        maxima = [  # columns with one number throughout, after a column that could be grades
            k
            for k in range(2, len(header))
            if len(values[k]) == 1 and parse_number(rows[0][k]) is not None
            if all(not cell or parse_number(cell) is not None for cell in values[k - 1])
        ]
        if names[0] != "identifier" and (not maxima or len(header) < 5):
            return None
        grade = names.index("grade") if "grade" in names else maxima[-1] - 1 if maxima else None
        columns = []
        if grade:
            points = parse_number(rows[0][grade + 1]) if grade + 1 in maxima else None
            can_change = _find_heading(names, "grade can be changed")
            columns.append(Column(grade, header[grade], points, can_change))
        # In blind marking there is no name, and the status comes second.
        is_blind = names[1] == "status" or grade in (1, 2) or "@" in rows[0][1]
        counts = Counter(cell for row in rows for cell in set(row))
        people = []
        for row, user in zip(rows, users, strict=True):
            name, details = ("", row[1:grade]) if is_blind else (row[1], row[2:grade])
            ids = [cell for cell in details if counts[cell] == 1 and " " not in cell.strip()]
            people.append(Person(row, user[2], name, ids_in(*ids)))
        return Roster(self, table, people, columns, list(range(len(header))))

    def senders(self, origin: Origin, people: list[Person]) -> list[Person]:
        """A group's number could pass for a person's, so the names must agree too."""
        return [
            p
            for p in super().senders(origin, people)
            if not p.name or "?" in p.name or words_in(p.name) & words_in(origin.name)
        ]


PLATFORMS = [Canvas(), Brightspace(), Blackboard(), Moodle()]  # as a roster is tried on them


def _find_heading(names: list[str], start: str) -> int | None:
    return next((k for k, name in enumerate(names) if name.startswith(normalize_name(start))), None)


def _parse_time(text: str) -> tuple[int, ...]:
    """Return year to minute of "Oct 10, 2025 1022 AM", "10 October 2025 22_22" and the like."""
    clock = re.search(r"(?i)\s(\d\d?)[:_.h]?(\d\d)\s*(?:([ap])\.?m\.?)?\s*$", text)
    if not clock:
        return ()
    date = text[: clock.start()].lower()
    numbers = [int(number) for number in re.findall(r"\d+", date)]
    month = next((k for k, name in enumerate(_MONTHS, 1) if name in date), None)
    if month and len(numbers) == 2:
        numbers = [max(numbers), month, min(numbers)]
    if len(numbers) != 3 or numbers[0] < 2000:
        return ()
    hour = int(clock[1])
    if clock[3]:
        hour = hour % 12 + (12 if clock[3].lower() == "p" else 0)
    return *numbers, hour, int(clock[2])


def _outermost_origins(file: str, platforms: list[Platform]) -> tuple[str, list[Origin]]:
    """Return a path as far as its first name that any platform could have given, and how."""
    parts = file.split("/")
    for k, part in enumerate(parts, 1):
        is_file = k == len(parts) or part.lower().endswith(".zip")
        if origins := [origin for each in platforms if (origin := each.origin(part, is_file))]:
            return "/".join(parts[:k]), origins
    return file, []


def origin_of(file: str, platform: Platform | None) -> Origin | None:
    """Return what a file's path says, or None if the platform did not name it."""
    _, origins = _outermost_origins(file, [platform] if platform else [])
    return origins[0] if origins else None


def platform_of(files: list[str]) -> Platform | None:
    """Return the platform that gives most outermost names. A student chooses those inside them."""
    named = dict(_outermost_origins(file, PLATFORMS) for file in files)
    counts = Counter(origin.platform for origins in named.values() for origin in origins)
    by_name = sorted(counts, key=str)
    return max(by_name, key=lambda each: (counts[each], not each.has_common_names), default=None)


def read_roster(path: Path, encoding: str | None = None) -> Roster:
    """Return the class in a gradebook that any of the platforms exported."""
    try:
        table = read_table(path, path.read_bytes(), encoding)
    except OSError as fault:
        raise ModelError(f"The roster {path} cannot be read: {fault.strerror}.") from None
    header, *rows = table.rows or [[]]
    for platform in PLATFORMS if rows else ():
        roster = platform.roster(table, [normalize_name(heading) for heading in header])
        if roster and roster.people:
            user, count = Counter(person.user for person in roster.people).most_common()[0]
            if count > 1:
                raise ModelError(f"The roster {path} lists {user!r} twice.")
            return roster
    raise ModelError(
        f"The roster {path} is not a class as a platform exports it. Give Canvas's gradebook, "
        "Moodle's grading worksheet, Blackboard's Grade Center or Brightspace's grades, with the "
        f"columns unchanged. Its headings are {listed(header, 6) or 'missing'}."
    )
