"""The file of saved work. It is locked while it changes, and nothing in it is ever thrown away."""

import json
import os
import stat
import time
import uuid
from contextlib import AbstractContextManager
from itertools import count
from pathlib import Path
from typing import NotRequired, TypedDict

from sojourn.errors import ModelError

from .exercises import course

Json = dict[str, object]
FORMAT, FILE_NAME = 1, "sojourn-work.json"
_TYPES: dict[str, type] = {"key": str, "state": dict, "time": float, "problem": dict, "slips": list}
_TYPES |= {"opened_by": str, "chapter": int, "story": str, "exercise": str}
_DAMAGE = (ValueError, LookupError, TypeError, AttributeError, RecursionError)
_NOT_SAVED = "Your work is not being saved, so copy it before you leave."


class Outcome(TypedDict, total=False):
    """What `sj.progress` counts."""

    chapter: int
    story: str
    exercise: str
    is_finished: bool
    slips: list[str]


class Record(Outcome):
    """One version of the work on one screen. Two tabs that both change it each keep their own."""

    key: str
    state: Json
    time: float  # when it was last in use
    problem: NotRequired[Json]  # how to pose it again
    opened_by: NotRequired[str]  # the call whose Back button leads to it


class Unusable(Exception):
    """The file must be left as it is."""


def default_path() -> Path:
    """Return the file beside the course's chapters, or else in this folder."""
    if given := os.environ.get("SOJOURN_WORK"):
        return Path(given)
    chapters = course.copy_in_use() / "notebooks"
    return (chapters if (chapters / course.FIRST_CHAPTER).is_file() else Path.cwd()) / FILE_NAME


def content_of(state: Json) -> Json:
    """Return a state as JSON holds it, without where the student was looking."""
    return json.loads(json.dumps({key: value for key, value in state.items() if key != "at"}))


def _work_in(content: bytes, name: str) -> dict[str, Record]:
    saved = json.loads(content)
    if saved["sojourn_work"] > FORMAT:
        raise Unusable(f"{name} was written by a later Sojourn. Upgrade.")
    return dict(saved["work"].items())


def is_saved_work(content: bytes) -> bool:
    return b'"sojourn_work"' in content.replace(b"\0", b"")  # which UTF-16 has


class SavedWork:
    """The records in the file, by id. If anything is amiss, `fault` says what."""

    def __init__(self) -> None:
        self.path, self.fault = default_path(), ""
        self._unsaved: dict[str, Record] = {}  # which last until the kernel stops
        self._is_damaged = False

    def _read(self) -> dict[str, Record]:
        self._is_damaged = False
        try:
            return _work_in(self.path.read_bytes(), self.path.name)
        except FileNotFoundError:
            return {}
        except OSError as fault:
            raise Unusable(f"{self.path.name} cannot be read: {fault.strerror}.") from None
        except _DAMAGE:
            self._is_damaged = True
            self.fault = f"{self.path.name} is damaged, so your earlier work cannot be shown."
            return {}

    def records(self) -> dict[str, Record]:
        """Return the sound records, in the order in which they were begun."""
        try:
            found = self._read()
        except Unusable as fault:
            found, self.fault = {}, f"{fault} {_NOT_SAVED}"
        sound = {name: record for name, record in found.items() if _is_sound(record)}
        if len(sound) < len(found):
            self.fault = f"Some of {self.path.name} is damaged. The rest of your work is as it was."
        return sound | self._unsaved

    def save(self, name: str, record: Record, known: Json) -> str:
        """Store a record and return its id, which is new if `name` is blank or another tab has it.

        `known` is the state that this tab last read or wrote under that name.
        """
        chosen = name or _new_id()
        try:
            with self._locked():
                records = self._read() | self._unsaved
                theirs = records.get(chosen)
                if (
                    theirs
                    and _is_sound(theirs)
                    and content_of(theirs["state"]) != content_of(known)
                ):
                    if content_of(record["state"]) == content_of(known):  # this tab only looked
                        record = {**theirs, "time": record["time"]}
                    else:
                        chosen = _new_id()
                self._write(records | {chosen: record})
            if self._unsaved:
                self._unsaved, self.fault = {}, ""
        except (OSError, Unusable) as fault:
            cause = getattr(fault, "strerror", None) or "another program is using it"
            said = (
                fault
                if isinstance(fault, Unusable)
                else f"{self.path.name} cannot be written: {cause}."
            )
            self._unsaved[chosen], self.fault = record, f"{said} {_NOT_SAVED}"
        return chosen

    def merge(self, content: bytes) -> str:
        """Add the records of another file beside these, and return a sentence on what was added."""
        try:
            theirs = list(_work_in(content, "That file").values())
        except Unusable as fault:
            raise ModelError(str(fault)) from None
        except _DAMAGE:
            raise ModelError(
                f"That is not saved work, such as {FILE_NAME}, or is damaged."
            ) from None
        known = [(ours["key"], content_of(ours["state"])) for ours in self.records().values()]
        sound = list(filter(_is_sound, theirs))
        new = [each for each in sound if (each["key"], content_of(each["state"])) not in known]
        # The last is saved with all the rest, which are kept even if the file cannot be written.
        self._unsaved |= {_new_id(): record for record in new[:-1]}
        for record in new[-1:]:
            self.save("", record, {})
        said = f"Added {len(new)} of the file's {len(theirs)} pieces of work."
        if len(sound) < len(theirs):
            return f"{said} {len(theirs) - len(sound)} could not be read."
        return f"{said} The rest you had already." if len(new) < len(sound) else said

    def _locked(self) -> AbstractContextManager[object]:
        from filelock import FileLock

        return FileLock(self.path.with_name(f".{self.path.name}.lock"), timeout=2)

    def _write(self, records: dict[str, Record]) -> None:
        """Write a draft and rename it, so that a crash leaves the old file or the new."""
        if self.path.exists() and not self.path.stat().st_mode & stat.S_IWUSR:
            raise Unusable(f"{self.path.name} is read-only.")
        draft = self.path.with_name(f".{self.path.name}.draft")
        with draft.open("w", encoding="utf-8") as file:
            json.dump({"sojourn_work": FORMAT, "work": records}, file, indent=1)
            file.flush()
            os.fsync(file.fileno())
        if self._is_damaged:
            names = (self.path.with_suffix(f".damaged-{k}.json") for k in count(1))
            kept = self.path.rename(next(name for name in names if not name.exists()))
            self.fault = (
                f"{self.path.name} was damaged, and is kept as {kept.name}. New work is saved."
            )
        draft.replace(self.path)


def _new_id() -> str:
    """Return an id that sorts after earlier ones."""
    return f"{time.time_ns() // 10**6:x}{uuid.uuid4().hex[:6]}"


def _is_sound(record: object) -> bool:
    return (
        isinstance(record, dict)
        and {"key", "state", "time"} <= record.keys()
        and all(isinstance(record[key], kind) for key, kind in _TYPES.items() if key in record)
    )


def finished_stories(records: dict[str, Record], chapter: int) -> set[str]:
    done = (r for r in records.values() if r.get("is_finished") and r.get("chapter") == chapter)
    return {record["story"] for record in done if "story" in record}


def note_exercise(saved: SavedWork, sheet: str, problem: str) -> None:
    """Record that a set's practice problem has been answered rightly."""
    name = f"{sheet} {problem}"
    record = Record(key=name, state={}, time=time.time(), exercise=name, is_finished=True)
    saved.save(name, record, {})
