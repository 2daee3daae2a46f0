"""Writing files: text as UTF-8, all at once, and in the marks folder with a backup."""

import io
import os
import time
import uuid
import zipfile
from collections.abc import Mapping
from functools import cached_property
from itertools import count
from pathlib import Path

from sojourn.errors import ModelError


def utf8(content: str | bytes) -> bytes:
    """Return text as UTF-8, with ? for any lone surrogate, which JSON or a file name may hold."""
    return content if isinstance(content, bytes) else content.encode(errors="replace")


def write_safely(path: Path, content: str | bytes, drafts: Path | None = None) -> None:
    """Write a draft and rename it, so that a kill or a power cut leaves the old file or the new."""
    drafts = drafts or path.parent
    for folder in (path.parent, drafts):
        folder.mkdir(parents=True, exist_ok=True)
    draft = drafts / f".{uuid.uuid4().hex}.draft"
    try:
        with draft.open("wb") as file:
            file.write(utf8(content))
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except PermissionError:
        raise ModelError(f"{path} cannot be replaced. Close it in Excel, and run again.") from None
    finally:
        draft.unlink(missing_ok=True)


def write_files(files: Mapping[str, str | bytes], folder: Path) -> None:
    """Write files that can be made again, by their paths from a folder."""
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(utf8(content))


def zip_of(files: dict[str, bytes]) -> bytes:
    """Return a zip with no dates in it, so that an unchanged one needs no backup."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in files.items():
            member = zipfile.ZipInfo(name)
            member.create_system = 3  # Unix, so that a script can be run
            member.external_attr = (0o100755 if data.startswith(b"#!") else 0o100644) << 16
            archive.writestr(member, data, zipfile.ZIP_DEFLATED)
    return content.getvalue()


class MarksFolder:
    """The marks folder during one run. Whatever is replaced or removed is first backed up."""

    def __init__(self, path: Path) -> None:
        self.path, self.cache = path, path / ".cache"

    @cached_property
    def _backups(self) -> Path:
        """This run's own folder of backups, which is named by the time."""
        now = time.strftime("%Y-%m-%d_%H-%M-%S")
        names = (self.path / "backups" / (f"{now}_{k}" if k > 1 else now) for k in count(1))
        return next(name for name in names if not name.exists())

    def read(self, name: str) -> bytes | None:
        path = self.path / name
        return path.read_bytes() if path.is_file() else None

    def _back_up(self, name: str) -> None:
        if (content := self.read(name)) is not None:
            write_safely(self._backups / name, content, self.cache)

    def write(self, name: str, content: str | bytes) -> None:
        if self.read(name) != utf8(content):
            self._back_up(name)
            write_safely(self.path / name, content, self.cache)

    def remove(self, name: str) -> None:
        self._back_up(name)
        (self.path / name).unlink(missing_ok=True)
