"""What a learning platform's file names say: whose work it is, and which attempt."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MOODLE = re.compile(r"(.+?)_(\d+)_assignsubmission_[a-z]+(_?)(.*)")
_BLACKBOARD = re.compile(r"(.+?)_[^\W\d_]+_(\d{4}(?:-\d\d){5})(?:_.+|(\.txt))")
_BRIGHTSPACE = re.compile(r"(\d+)-\d+ ?- (.+?) ?- ((?:(?! - ).)*\b20\d\d\b(?:(?! - ).)*)(?: - .*)?")
_CANVAS = re.compile(r"(\w*?)_?(?:LATE_)?(?<![^_])([1-9]\d*)_(?:([1-9]\d*)_.+|(?:text|link)\.html)")
_CANVAS_ANONYMOUS = re.compile(r"(?:LATE_)?(anon)_([^\W_]+)_(?:(\d+)_.+|(?:text|link)\.html)")


@dataclass(frozen=True)
class Origin:
    platform: str
    user: str  # in Blackboard the assignment's name comes first, since both may hold a _
    name: str = ""
    attempt: tuple[int, ...] = ()  # greater is later; empty if that is not known
    feedback: str = ""  # what the platform wants the feedback page to be called
    is_receipt: bool = False
    is_anonymous: bool = False

    @property
    def key(self) -> tuple[str, str, str]:
        return self.platform, self.user, self.name if self.platform == "Brightspace" else ""

    @property
    def label(self) -> str:
        return f"{self.name} ({self.user})" if self.name else self.user


def _moment(text: str) -> tuple[int, ...]:
    """From "Oct 10, 2025 1022 AM", "10 October 2025 22_22" or "2025-10-10 2222"."""
    clock = re.search(r"(?i)\s(\d\d?)[:_.h]?(\d\d)\s*(?:([ap])\.?m\.?)?\s*$", text)
    date = text[: clock.start()].lower() if clock else ""
    numbers = [int(number) for number in re.findall(r"\d+", date)]
    month = next((k for k, name in enumerate(_MONTHS, 1) if name in date), None)
    if month and len(numbers) == 2:
        numbers = [max(numbers), month, min(numbers)]
    if not clock or len(numbers) != 3 or numbers[0] < 2000:
        return ()
    hour = int(clock[1]) % 12 + 12 * (clock[3].lower() == "p") if clock[3] else int(clock[1])
    return *numbers, hour, int(clock[2])


def _readings(part: str, is_file: bool) -> Iterator[Origin]:
    if found := _MOODLE.fullmatch(part):
        name, user, end, rest = found.groups()
        folder = f"{name}_{user}_assignsubmission_file{'' if rest else end}"
        yield Origin("Moodle", user, name, feedback=f"{folder}/feedback.html")
    if found := _BLACKBOARD.fullmatch(part):
        when = tuple(map(int, found[2].split("-")))
        yield Origin("Blackboard", found[1], attempt=when, is_receipt=bool(found[3]))
    if found := _BRIGHTSPACE.fullmatch(part):
        yield Origin("Brightspace", found[1], found[2].strip(), _moment(found[3]))
    anonymous = _CANVAS_ANONYMOUS.fullmatch(part)
    if is_file and (found := anonymous or _CANVAS.fullmatch(part)):
        page = f"{part[: found.end(3)]}_feedback.html" if found[3] else ""
        attempt = (int(found[3] or 0),)
        yield Origin("Canvas", found[2], found[1], attempt, page, is_anonymous=bool(anonymous))


def _named_parts(file: str) -> Iterator[tuple[str, Origin]]:
    """Each way to read a path, outermost first, with the path as far as that name."""
    parts = file.split("/")
    for k, part in enumerate(parts, 1):
        is_file = k == len(parts) or part.lower().endswith(".zip")
        yield from (("/".join(parts[:k]), origin) for origin in _readings(part, is_file))


def origin_of(file: str, platform: str | None) -> Origin | None:
    return next((origin for _, origin in _named_parts(file) if origin.platform == platform), None)


def platform_of(files: list[str]) -> str | None:
    """The one that gives most of the outermost names: a student chooses those inside them."""
    votes: set[tuple[str, str]] = set()
    for found in (list(_named_parts(file)) for file in files):
        votes |= {(path, origin.platform) for path, origin in found if path == found[0][0]}
    counts = Counter(platform for _, platform in votes)
    # Canvas's names are the easiest to give by chance, so it loses a tie.
    return max(sorted(counts), key=lambda name: (counts[name], name != "Canvas"), default=None)
