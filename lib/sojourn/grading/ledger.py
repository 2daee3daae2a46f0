"""What the instructor has typed, and whose work it belongs to: `.cache/gradebook.json`."""

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Self

from ..errors import ModelError
from .folder import Folder
from .formats import from_format_1, upgrade_format_2
from .origins import origin_of
from .records import Kept, Record, Version, digest
from .results import Result
from .roster import id_key

FORMAT, FILE = 3, ".cache/gradebook.json"


@dataclass
class Ledger:
    set: str
    solution: str = ""  # its path
    questions: list[str] = field(default_factory=list)
    records: list[Record] = field(default_factory=list)
    added: dict[str, list[str]] = field(default_factory=dict)  # each sheet's own headings
    read: dict[str, str] = field(default_factory=dict)  # each file's digest when last read
    knows_its_rows: bool = False  # so that a row which it does not know has been typed
    column: str | None = None  # the last --column

    @classmethod
    def load(cls, folder: Folder, set_name: str) -> Self:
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
                return cls(set_name, records=from_format_1(state["marks"], state["answers"]))
            for record in state["records"]:
                for versions in record["versions"].values():
                    versions[:] = [Version(**version) for version in versions]
                record["kept"] = Kept(**record["kept"]) if record.get("kept") else None
            ledger = cls(**state | {"records": [Record(**record) for record in state["records"]]})
            if number == 2:
                report = (folder.read("report.html") or b"").decode(errors="replace")
                for record in ledger.records:
                    upgrade_format_2(record, ledger.questions, report)
            return ledger
        except ModelError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError, SyntaxError):
            raise ModelError(
                f"{folder.path / FILE} is damaged. Put back its latest copy from backups/, or "
                "delete it to start again from marks.csv and written.csv."
            ) from None

    def save(self, folder: Folder) -> None:
        self.knows_its_rows = True
        folder.write(FILE, json.dumps({"format": FORMAT} | asdict(self)).encode())

    def records_for(self, results: list[Result], platform: str | None) -> dict[Result, Record]:
        """Each result's record, by the surest sign first. A name alone is the least sure."""
        origins = {record: origin_of(record.file, platform) for record in self.records}
        students = {
            r: {id_key(s) for s in (r.student, r.typed.get("student")) if s} for r in origins
        }

        def has_sender(result: Result, record: Record) -> bool:
            origin = origins[record]
            return bool(origin and result.origin and origin.key == result.origin.key)

        def has_student(result: Result, record: Record) -> bool:
            then, now = origins[record], result.origin
            if then and now and (now.platform != "Brightspace" or then.name != now.name):
                return False  # the platform says that they are two people
            is_a_friends = result.person and not result.person.is_known_as(result.typed_id)
            return not is_a_friends and id_key(result.typed_id) in students[record]

        def has_name(result: Result, record: Record) -> bool:
            is_known = record.student not in ("", record.typed.get("student"))  # as in its notebook
            is_anothers = record.kept and result.typed_id and is_known
            if is_anothers and not (has_sender(result, record) or has_student(result, record)):
                return False  # and its marks would be lost
            return result.file == record.file

        def has_texts(result: Result, record: Record) -> bool:
            written = result.work.written.items() if result.work else ()
            return any(text and digest(text) == record.answers.get(q) for q, text in written)

        signs: list[Callable[[Result, Record], bool]] = [
            lambda *pair: has_name(*pair) and (has_sender(*pair) or has_student(*pair)),
            has_sender,
            lambda *pair: has_student(*pair) and has_texts(*pair),
            has_student,
            lambda *pair: has_name(*pair) and has_texts(*pair),
            lambda a, b: has_name(a, b) and not (a.typed_id and students[b]),
            lambda a, b: not (a.typed_id or students[b] or origins[b]) and has_texts(a, b),
        ]
        found: dict[Result, Record] = {}
        free = list(reversed(self.records))
        for sign in signs:
            for result in (result for result in results if result not in found):
                if record := next((record for record in free if sign(result, record)), None):
                    found[result] = record
                    free.remove(record)
        for result, record in found.items():  # such as one for each of two attempts
            for other in list(free):
                is_theirs = has_sender(result, other) or has_student(result, other)
                if is_theirs and record.take_in(other):
                    free.remove(other)
                    self.records.remove(other)
        for result in results:
            if result not in found:
                self.records.append(found.setdefault(result, Record([result.file])))
            record = found[result]
            record.files = [*(file for file in record.files if file != result.file), result.file]
        taken = {result.file for result in results}
        for record in free:
            while record.file in taken:
                record.files.append(record.file + " (earlier)")
            taken.add(record.file)
        return found
