"""Reading the roster from what Canvas, Brightspace, Blackboard or Moodle exports."""

import re
from collections import Counter
from pathlib import Path

from ..errors import ModelError, listed
from ..files.reading import loose
from .roster import Column, Person, Roster
from .sheets import number, rows_in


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
