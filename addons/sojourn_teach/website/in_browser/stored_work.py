"""Saved work that the page keeps, as a piece of JSON for each record."""

import json
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext

from sojourn_tutor.saved_work import Record, SavedWork


class StoredWork(SavedWork):
    """Each request brings the `texts`, which another tab may have changed, and takes `changes`."""

    def __init__(self) -> None:
        super().__init__()
        self._texts: Mapping[str, str] = {}
        self._records: dict[str, Record] = {}
        self.changes: dict[str, str] = {}

    def follow(self, texts: Mapping[str, str]) -> None:
        self._records = {
            name: self._records[name] if self._texts.get(name) == text else _parsed(text)
            for name, text in texts.items()
        }
        self._texts, self.changes, self.fault = texts, {}, ""

    def _read(self) -> dict[str, Record]:
        # The page's store has no order of its own.
        return dict(sorted(self._records.items()))

    def _locked(self) -> AbstractContextManager[object]:
        return nullcontext()

    def _write(self, records: dict[str, Record]) -> None:
        for name, record in records.items():
            if record is not self._records.get(name):
                self.changes[name] = json.dumps(record)
                self._records[name] = json.loads(self.changes[name])
        self._texts = {**self._texts, **self.changes}


def _parsed(text: str) -> Record:
    """Return a record. A damaged one is empty, so that it is reported and left alone."""
    try:
        return json.loads(text)
    except ValueError:
        return json.loads("{}")
