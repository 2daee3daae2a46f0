"""Copying the course into a user's folder."""

import hashlib
import json
from pathlib import Path

from sojourn_tutor.exercises import course

from ..files import write_files, write_safely


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def lay_out(folder: Path, solutions: bool = False) -> str:
    """Copy what is missing, update what was never edited, and return a summary."""
    try:
        copied = dict(json.loads((folder / course.MANIFEST).read_bytes())["files"])
    except (OSError, ValueError, KeyError, TypeError):
        copied = {}
    patterns = ["notebooks/*.ipynb", "exercises/*/**/*"]
    if solutions:
        patterns.append("solutions/*/**/*")
    written, kept = 0, []
    for original in (path for pattern in patterns for path in sorted(course.ROOT.glob(pattern))):
        if not original.is_file() or course.is_clutter(original.relative_to(course.ROOT)):
            continue
        name, content = original.relative_to(course.ROOT).as_posix(), original.read_bytes()
        target = folder / name
        present = _hash(target.read_bytes()) if target.exists() else None
        if present not in (None, _hash(content), copied.get(name)):
            kept.append(name)
            continue
        if present != _hash(content):
            write_files({name: content}, folder)
            written += 1
        copied[name] = _hash(content)
    write_safely(folder / course.MANIFEST, json.dumps({"format": 1, "files": copied}, indent=1))
    report = [f"Wrote {written} files in {folder}." if written else f"Nothing to add in {folder}."]
    return "\n".join(report + [f"Kept your changed {name}" for name in kept])
