"""All that is remembered of one student's work from run to run."""

import hashlib
from dataclasses import dataclass, field

MARKS = "marks"  # a record's row in marks.csv; those in written.csv go by their question
# The basis of a mark in a row that we have no record of:
AS_IT_IS = "as it is"  # whatever answer is found next
UNSURE = "unsure"  # the mark may not have been typed at all
STAMPS = ("file", "answer", "status", "score", "total", "counted")  # which show how old a row is
_VERSIONS = 60
Cells = dict[str, str]


def digest(text: str) -> str:
    return hashlib.sha256(" ".join(text.split()).encode(errors="replace")).hexdigest()[:16]


@dataclass
class Version:
    """A row as it once stood, so that a copy saved later can be told from an edit."""

    cells: Cells
    answers: dict[str, str]  # the digest of each answer that it was about
    read_from: str = ""  # a file's name, or nothing if we wrote it


@dataclass
class Kept:
    """What an earlier release made of some work that we have no copy of."""

    marks: dict[str, float]  # the automatic ones
    flags: list[str]
    sender: str
    has_other_files: bool = False  # which could hold a written answer
    has_page: bool = True  # whether that release's feedback page still shows the right marks


@dataclass(eq=False)
class Record:
    """One student's work. `typed` is keyed by a question, "student", or "row:heading"."""

    files: list[str]  # each name that it has had, the latest last
    student: str = ""  # as in the notebook
    texts: dict[str, str] = field(default_factory=dict)  # each answer, as last read
    typed: dict[str, str] = field(default_factory=dict)
    basis: dict[str, str] = field(default_factory=dict)  # the digest of what a mark was given to
    versions: dict[str, list[Version]] = field(default_factory=dict)
    kept: Kept | None = None

    @property
    def file(self) -> str:
        return self.files[-1]

    @property
    def answers(self) -> dict[str, str]:
        return {question: digest(text) for question, text in self.texts.items()}

    def remember(self, row: str, version: Version) -> None:
        """Of the copies that were read, only the latest from each starting point is needed."""

        def is_outdated(old: Version) -> bool:
            columns = STAMPS if old.read_from else old.cells | version.cells
            is_alike = all(old.cells.get(c) == version.cells.get(c) for c in columns)
            return is_alike and old.read_from == version.read_from

        kept = [old for old in self.versions.get(row, []) if not is_outdated(old)]
        self.versions[row] = [*kept[-_VERSIONS:], version]

    def take_in(self, other: "Record") -> bool:
        """Become the other record too, unless the two disagree."""
        typed = {name: v for name, v in other.typed.items() if other.basis.get(name) != UNSURE}
        if any(self.typed.get(name, value) != value for name, value in typed.items()):
            return False
        self.files = [*(file for file in other.files if file not in self.files), *self.files]
        self.typed, self.basis = typed | self.typed, other.basis | self.basis
        for row, versions in other.versions.items():
            self.versions[row] = versions + self.versions.get(row, [])
        return True
