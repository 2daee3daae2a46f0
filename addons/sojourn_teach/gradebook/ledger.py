"""What the instructor has typed, and whose work it belongs to: `.cache/gradebook.json`."""

import ast
import hashlib
import json
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field
from html import escape
from typing import Self

from sojourn.errors import ModelError

from ..files import MarksFolder, utf8
from ..platforms.lms import origin_of
from ..platforms.roster import Platform, id_key
from .results import Result

FORMAT, FILE = 3, ".cache/gradebook.json"
MARKS = "marks"  # a record's row in marks.csv; those in written.csv go by their question
# A mark's basis is the digest of the answer that it was given to. For a row we do not know:
AS_IT_IS = "as it is"  # whatever answer is found next
UNSURE = "unsure"  # the mark may not have been typed at all
STAMPS = ("file", "answer", "status", "score", "total", "counted")  # which show how old a row is
_MAX_VERSIONS = 60
Cells = dict[str, str]


def digest(text: str) -> str:
    """Return a short hash of an answer, whatever its spacing."""
    return hashlib.sha256(utf8(" ".join(text.split()))).hexdigest()[:16]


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
class LedgerEntry:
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
        """The digest of each answer."""
        return {question: digest(text) for question, text in self.texts.items()}

    def remember(self, row: str, version: Version) -> None:
        """Add a version of a row. Of the copies read, only the latest from each start is kept."""

        def is_outdated(old: Version) -> bool:
            columns = STAMPS if old.read_from else old.cells | version.cells
            is_alike = all(old.cells.get(c) == version.cells.get(c) for c in columns)
            return is_alike and old.read_from == version.read_from

        kept = [old for old in self.versions.get(row, []) if not is_outdated(old)]
        self.versions[row] = [*kept[-_MAX_VERSIONS:], version]

    def merge(self, other: "LedgerEntry") -> bool:
        """Take in another record unless the two disagree, and return whether that was done."""
        typed = {name: v for name, v in other.typed.items() if other.basis.get(name) != UNSURE}
        if any(self.typed.get(name, value) != value for name, value in typed.items()):
            return False
        self.files = [*(file for file in other.files if file not in self.files), *self.files]
        self.typed, self.basis = typed | self.typed, other.basis | self.basis
        for row, versions in other.versions.items():
            self.versions[row] = versions + self.versions.get(row, [])
        return True


# Earlier formats stored these only as words in a status, so the words here can never change.
_RECOMPUTED = ("override: ", "(type keep, or another mark)")
_ABSENT = "it is not among these submissions"


def _read_format_1(marks: dict[str, float | None], answers: dict[str, str]) -> list[LedgerEntry]:
    """Return the records of format 1, which held only written marks, under "(file, question)"."""
    records: dict[str, LedgerEntry] = {}
    for key, mark in marks.items():
        file, question = ast.literal_eval(key)
        record = records.setdefault(file, LedgerEntry([file]))
        text = "" if mark is None else f"{mark:g}"
        record.texts[question] = answers.get(key, "")
        if text:
            record.typed[question], record.basis[question] = text, record.answers[question]
        record.versions[question] = [Version({"mark": text}, record.answers)]
        row = record.versions.setdefault(MARKS, [Version({}, {})])[0]
        row.cells[question], row.answers = text, record.answers
    return list(records.values())


def kept_from(row: Cells) -> Kept | None:
    """Return what a row of marks.csv says of some work, or None if it had no work behind it."""
    flags = [flag for flag in row.get("status", "").split("; ") if flag not in ("", "ok")]
    if _ABSENT in flags:
        return None
    flags = [flag for flag in flags if not any(words in flag for words in _RECOMPUTED)]
    return Kept({}, flags, row.get("handed_in_by", ""))


def _upgrade_format_2(record: LedgerEntry, questions: list[str], report: str) -> None:
    """Keep the marks of the last row that had any. A run on part of a class used to blank it."""
    rows = [version.cells for version in record.versions.get(MARKS, []) if not version.read_from]
    for row in rows:
        if kept := kept_from(row):
            overridden = [q for q in questions if f"override: {q} " in row["status"]]
            automatic = [q for q in questions if q not in overridden and q not in record.versions]
            kept.marks = {q: float(row[q]) for q in automatic if row.get(q)}
            listing = report.partition(f"<small>{escape(record.file)}</small>")[2]
            kept.has_other_files = "<small>not marked: " in listing.partition("</div>")[0]
            record.kept = kept


@dataclass
class Ledger:
    """Every record, as it is stored between runs. Its fields are the file's keys."""

    set: str
    solution: str = ""  # its path
    questions: list[str] = field(default_factory=list)
    records: list[LedgerEntry] = field(default_factory=list)
    added: dict[str, list[str]] = field(default_factory=dict)  # each sheet's own headings
    read: dict[str, str] = field(default_factory=dict)  # each file's digest when last read
    knows_its_rows: bool = False  # so that a row which it does not know has been typed
    column: str | None = None  # the last --column

    @classmethod
    def load(cls, folder: MarksFolder, set_name: str) -> Self:
        """Return the folder's ledger, in whichever format it is stored, or else an empty one."""
        content = folder.read(FILE)
        if content is None:
            return cls(set_name)
        try:
            state = json.loads(content)
            number = state.pop("format")
            if state["set"] != set_name:
                raise ModelError(
                    f"{folder.path} holds the marks for {state['set']}. Choose another folder."
                )
            if number > FORMAT:
                raise ModelError(f"{folder.path} was made by a later Sojourn. Upgrade to use it.")
            if number == 1:
                return cls(set_name, records=_read_format_1(state["marks"], state["answers"]))
            records = state.pop("records")
            for record in records:
                for versions in record["versions"].values():
                    versions[:] = [Version(**version) for version in versions]
                record["kept"] = Kept(**record["kept"]) if record.get("kept") else None
            ledger = cls(**state, records=[LedgerEntry(**record) for record in records])
            if number == 2:
                report = (folder.read("report.html") or b"").decode(errors="replace")
                for record in ledger.records:
                    _upgrade_format_2(record, ledger.questions, report)
            return ledger
        except ModelError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError, SyntaxError):
            raise ModelError(
                f"{folder.path / FILE} is damaged. Put back its latest copy from backups/, or "
                "delete it to start again from marks.csv and written.csv."
            ) from None

    def save(self, folder: MarksFolder) -> None:
        self.knows_its_rows = True
        folder.write(FILE, json.dumps({"format": FORMAT} | asdict(self)))

    def texts(self) -> Iterator[str]:
        """Yield every text that may stand in a sheet of ours."""
        for headings in self.added.values():
            yield from headings
        for record in self.records:
            yield from (*record.files, record.student, *record.texts.values())
            yield from record.typed.values()
            for versions in record.versions.values():
                yield from (cell for version in versions for cell in version.cells.values())

    def records_for(
        self, results: list[Result], platform: Platform | None
    ) -> dict[Result, LedgerEntry]:
        """Return each result's record, which is found by the surest test first, or else added."""
        origins = {record: origin_of(record.file, platform) for record in self.records}
        students = {
            r: {id_key(s) for s in (r.student, r.typed.get("student")) if s} for r in origins
        }

        def has_sender(result: Result, record: LedgerEntry) -> bool:
            origin = origins[record]
            return bool(origin and result.origin and origin.key == result.origin.key)

        def has_student(result: Result, record: LedgerEntry) -> bool:
            old, new = origins[record], result.origin
            if old and new and not (new.platform.knows_only_names and old.name == new.name):
                return False  # the platform says that they are two people
            is_a_friends = result.person and not result.person.is_known_as(result.typed_id)
            return not is_a_friends and id_key(result.typed_id) in students[record]

        def has_name(result: Result, record: LedgerEntry) -> bool:
            is_known = record.student not in ("", record.typed.get("student"))  # as in its notebook
            is_anothers = record.kept and result.typed_id and is_known
            if is_anothers and not (has_sender(result, record) or has_student(result, record)):
                return False  # and its marks would be lost
            return result.file == record.file

        def has_texts(result: Result, record: LedgerEntry) -> bool:
            written = result.work.written.items() if result.work else ()
            return any(text and digest(text) == record.answers.get(q) for q, text in written)

        tests: list[Callable[[Result, LedgerEntry], bool]] = [
            lambda new, old: has_name(new, old) and (has_sender(new, old) or has_student(new, old)),
            has_sender,
            lambda new, old: has_student(new, old) and has_texts(new, old),
            has_student,
            lambda new, old: has_name(new, old) and has_texts(new, old),
            lambda new, old: has_name(new, old) and not (new.typed_id and students[old]),
            lambda new, old: (
                not (new.typed_id or students[old] or origins[old]) and has_texts(new, old)
            ),
        ]
        found: dict[Result, LedgerEntry] = {}
        free = list(reversed(self.records))
        for test in tests:
            for result in (result for result in results if result not in found):
                if record := next((record for record in free if test(result, record)), None):
                    found[result] = record
                    free.remove(record)
        for result, record in found.items():  # such as one for each of two attempts
            for other in list(free):
                is_theirs = has_sender(result, other) or has_student(result, other)
                if is_theirs and record.merge(other):
                    free.remove(other)
                    self.records.remove(other)
        for result in results:
            if result not in found:
                found[result] = LedgerEntry([result.file])
                self.records.append(found[result])
            record = found[result]
            record.files = [*(file for file in record.files if file != result.file), result.file]
        taken = {result.file for result in results}
        for record in free:  # no two rows may have one name
            while record.file in taken:
                record.files.append(record.file + " (earlier)")
            taken.add(record.file)
        return found
