"""Writing in the marks folder: each file all at once, and with a copy of what it replaces."""

import io
import os
import time
import uuid
import zipfile
from functools import cached_property
from itertools import count
from pathlib import Path

from sojourn.errors import ModelError


def write_safely(path: Path, content: bytes, drafts: Path) -> None:
    """A kill or a power cut at any moment leaves the old file or the new."""
    for folder in (path.parent, drafts):
        folder.mkdir(parents=True, exist_ok=True)
    draft = drafts / f".{uuid.uuid4().hex}.draft"
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except PermissionError:
        raise ModelError(f"{path} cannot be replaced. Close it in Excel, and run again.") from None
    finally:
        draft.unlink(missing_ok=True)


def zip_of(files: dict[str, bytes]) -> bytes:
    """With no date in it, an unchanged zip is the same file, and needs no backup."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in files.items():
            member = zipfile.ZipInfo(name)
            member.create_system = 3  # Unix, so that a script can be run
            member.external_attr = (0o100755 if data.startswith(b"#!") else 0o100644) << 16
            archive.writestr(member, data, zipfile.ZIP_DEFLATED)
    return content.getvalue()


class Folder:
    """The marks folder, during one run."""

    def __init__(self, path: Path) -> None:
        self.path, self.cache = path, path / ".cache"

    @cached_property
    def backup(self) -> Path:
        now = time.strftime("%Y-%m-%d_%H-%M-%S")
        names = (self.path / "backups" / (f"{now}_{k}" if k > 1 else now) for k in count(1))
        return next(name for name in names if not name.exists())

    def read(self, name: str) -> bytes | None:
        path = self.path / name
        return path.read_bytes() if path.is_file() else None

    def keep_a_copy(self, name: str) -> None:
        if (content := self.read(name)) is not None:
            write_safely(self.backup / name, content, self.cache)

    def write(self, name: str, content: bytes) -> None:
        if self.read(name) != content:
            self.keep_a_copy(name)
            write_safely(self.path / name, content, self.cache)

    def remove(self, name: str) -> None:
        self.keep_a_copy(name)
        (self.path / name).unlink(missing_ok=True)
