"""What has been handed in over all the runs, so that a run on part of a class adds to the rest.

Each run that brought something new has a file in `handed_in/`, with its notebooks' cells. They are
read afresh every time, so a change to the set or to Sojourn reaches the whole class.
"""

import json
from dataclasses import asdict, dataclass, field, replace
from itertools import count
from pathlib import Path, PurePosixPath
from typing import Any

from sojourn.errors import ModelError

from ..files import MarksFolder
from ..platforms.lms import origin_of
from ..platforms.roster import Platform, id_key
from ..platforms.submissions import File, notebook_file
from ..sets.assignment import Assignment, Cell

FORMAT, FOLDER = 1, "handed_in"
ROSTER = f"{FOLDER}/roster"
_RECEIPT_WITH_TEXT = "it is a receipt with"  # all that shows it in a file without "has_text"


@dataclass(frozen=True)
class Delivery:
    """The files that were new in one run."""

    source: str  # the path of the download
    files: list[File]
    beside: list[str] = field(default_factory=list)  # the older files that came with them
    typed_ids: dict[str, str] = field(default_factory=dict)  # by the instructor, for older files


def _read_delivery(path: Path, assignment: Assignment) -> Delivery:
    def file_from(stored: dict[str, Any]) -> File:
        name, trouble = stored["name"], stored["trouble"]
        if stored["cells"]:
            return notebook_file(name, [Cell(**cell) for cell in stored["cells"]], assignment)
        has_text = stored.get("has_text", trouble.startswith(_RECEIPT_WITH_TEXT))
        return File(name, trouble=trouble, is_damaged=stored["is_damaged"], has_text=has_text)

    try:
        stored = json.loads(path.read_bytes())
        if stored.pop("format") <= FORMAT:
            return Delivery(**stored | {"files": [file_from(file) for file in stored["files"]]})
    except (ValueError, KeyError, TypeError, AttributeError):
        raise ModelError(f"{path} is damaged. Delete it, and give its submissions again.") from None
    raise ModelError(f"{path} was made by a later Sojourn. Upgrade to use it.")


def _is_same_path(one: File, other: File) -> bool:
    """Return whether one path ends the other, as when a download is given from a folder above."""
    shorter, longer = sorted((f"/{one.name}", f"/{other.name}"), key=len)
    return longer.endswith(shorter)


def _with_distinct_names(files: list[File]) -> list[File]:
    """Return the files, with "(2)" and a flag added to any that repeats an earlier name."""
    named: dict[str, File] = {}
    for file in files:
        if file.name in named:
            suffix = PurePosixPath(file.name).suffix
            names = (f"{file.name.removesuffix(suffix)} ({k}){suffix}" for k in count(2))
            flag = f"it has the name of another file, {file.name}, from an earlier run"
            file = replace(file, name=next(n for n in names if n not in named), flag=flag)
        named[file.name] = file
    return list(named.values())


class History:
    """Every run's files. `typed_ids` has any ID that the instructor typed, by the file's name."""

    def __init__(
        self, folder: MarksFolder, assignment: Assignment, typed_ids: dict[str, str]
    ) -> None:
        paths = sorted((folder.path / FOLDER).glob("run_[0-9][0-9][0-9][0-9].json"))
        self._deliveries = [_read_delivery(path, assignment) for path in paths]
        self._next = int(paths[-1].stem.removeprefix("run_")) + 1 if paths else 1
        self._folder, self._typed_ids = folder, typed_ids
        self._new: Delivery | None = None
        self._platform: Platform | None = None
        self.notes: list[str] = []

    @property
    def every_file(self) -> list[File]:
        return [file for delivery in self._deliveries for file in delivery.files]

    def add(self, source: Path, given: list[File], platform: Platform | None) -> list[File]:
        """Return the whole class's files: those given, and the older ones that are not replaced."""
        self._platform, path = platform, str(source.resolve())
        delivery = Delivery(path, [], [], self._typed_ids)
        older = self.every_file
        from_here = {f.name: f for d in self._deliveries if d.source == path for f in d.files}
        repeated = []
        for file in given:
            # An old download that is given again undoes nothing. A file that is put back does.
            candidates = [from_here[file.name]] if file.name in from_here else older
            if copy := next((old for old in candidates if self._is_copy(file, old)), None):
                delivery.beside.append(copy.name)
                repeated.append(file)
            else:
                delivery.files.append(file)
        if delivery.files:
            self._deliveries.append(delivery)
            self._new = delivery
        files = self._current_files()
        self.notes += [
            f"{file.name} is not counted, as a file from a later run took its place."
            for file in repeated
            if not any(self._is_copy(file, other) for other in files)
        ]
        return _with_distinct_names(files)

    def save(self) -> None:
        """Store this run's files, if any is new."""
        if self._new:
            stored = asdict(self._new)
            stored["format"] = FORMAT
            for file in stored["files"]:
                del file["work"], file["flag"]
            self._folder.write(f"{FOLDER}/run_{self._next:04}.json", json.dumps(stored))

    def _current_files(self) -> list[File]:
        """Return the files that are left when each delivery has replaced some older ones."""
        files: list[File] = []
        for delivery in self._deliveries:
            kept, arrived = list(files), []
            for new in delivery.files:
                replaced = [old for old in files if self._replaces(new, old, delivery)]
                kept = [old for old in kept if not any(old is each for each in replaced)]
                arrived.append(self._flagged(new, replaced))
            files = kept + arrived
        return files

    def _sender(self, file: File) -> tuple[str, str] | None:
        """Return the platform's key for whoever sent a file, or None if its name gives none."""
        origin = origin_of(file.name, self._platform)
        return origin.key if origin else None

    def _is_copy(self, one: File, other: File) -> bool:
        """Return whether two files have the same path, content and sender."""
        return (
            _is_same_path(one, other)
            and (one.cells, one.trouble) == (other.cells, other.trouble)
            and self._sender(one) == self._sender(other)
        )

    def _replaces(self, new: File, old: File, delivery: Delivery) -> bool:
        """Return whether the two are surely one student's. If in doubt, both stay."""
        if old.name in delivery.beside or self._sender(new) != self._sender(old):
            return False
        if self._is_copy(new, old) or (new.name == old.name and not old.work):
            return True
        if not new.work:
            return False
        if origin := origin_of(new.name, self._platform):
            # Where the names have dates, every attempt stays, as it would in one download.
            return not origin.attempt or _is_same_path(new, old)
        if not old.work:
            return False
        old_id, new_id = old.work.student, new.work.student
        if new.name == old.name:  # with the rest of its folder, it may have been given an ID
            return id_key(old_id) == id_key(new_id) if old_id else bool(delivery.beside)
        old_id = delivery.typed_ids.get(old.name, old_id)
        new_id = self._typed_ids.get(new.name, new_id)
        return bool(old_id) and id_key(old_id) == id_key(new_id)

    def _flagged(self, new: File, replaced: list[File]) -> File:
        """Return the new file, flagged if only a typed ID says that it replaces another."""
        others = [old for old in replaced if old.name != new.name and old.cells != new.cells]
        if not others or self._sender(new):
            return new
        return replace(new, flag=f"it counts in place of {others[0].name}, which had the same ID")
