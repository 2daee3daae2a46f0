"""`sojourn init` and `sojourn start`: copying the course into a folder, and opening JupyterLab."""

import hashlib
import json
import os
from pathlib import Path

from sojourn_tutor.exercises import course

from ..files import write_files, write_safely


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _first_hashes(folder: Path) -> dict[str, str]:
    """Return the hash that each file of a copy had when it was written."""
    try:
        return dict(json.loads((folder / course.MANIFEST).read_bytes())["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def is_as_copied(chapter: Path) -> bool:
    """Return whether a chapter's file is just as `copy_course` wrote it, in whichever release."""
    first = _first_hashes(chapter.parent.parent).get(f"notebooks/{chapter.name}")
    return first == _hash(chapter.read_bytes())


def copy_course(folder: Path, solutions: bool = False) -> str:
    """Copy what is missing, update what was never edited, and return a summary."""
    hashes = _first_hashes(folder)
    patterns = ["notebooks/*.ipynb", "exercises/*/**/*", "problems/*.toml"]
    if solutions:
        patterns.append("solutions/*/**/*")
    written, kept = 0, []
    for original in (path for pattern in patterns for path in sorted(course.ROOT.glob(pattern))):
        if not original.is_file() or course.is_clutter(original.relative_to(course.ROOT)):
            continue
        name, content = original.relative_to(course.ROOT).as_posix(), original.read_bytes()
        target = folder / name
        current_hash = _hash(target.read_bytes()) if target.exists() else None
        if current_hash not in (None, _hash(content), hashes.get(name)):
            kept.append(name)
            continue
        if current_hash != _hash(content):
            write_files({name: content}, folder)
            written += 1
        hashes[name] = _hash(content)
    write_safely(folder / course.MANIFEST, json.dumps({"format": 1, "files": hashes}, indent=1))
    report = [f"Wrote {written} files in {folder}." if written else f"Nothing to add in {folder}."]
    return "\n".join(report + [f"Kept your changed {name}" for name in kept])


FIRST_NOTEBOOK = f"notebooks/{course.FIRST_CHAPTER}"


def use_our_settings() -> None:
    """Prefer this environment's kernel, and find our settings, extension and slides."""
    os.environ.setdefault("JUPYTER_PREFER_ENV_PATH", "1")
    for name in ("JUPYTER_CONFIG_PATH", "JUPYTER_PATH"):
        paths = [str(Path(__file__).with_name("jupyter")), os.environ.get(name)]
        os.environ[name] = os.pathsep.join(filter(None, paths))


def open_lab(folder: Path | None, flags: list[str], wakes: bool = True) -> None:
    """Run JupyterLab in the folder, after copying the course there if it is missing."""
    folder = folder or Path("." if Path(FIRST_NOTEBOOK).exists() else "sojourn-course")
    if not (folder / FIRST_NOTEBOOK).exists():
        print(copy_course(folder))
    print("Opening JupyterLab ...", flush=True)
    use_our_settings()
    os.chdir(folder)
    from jupyterlab.labapp import LabApp

    options = [f"--LabApp.default_url=/lab/tree/{FIRST_NOTEBOOK}", f"--Contents.wakes={wakes}"]
    if not any(flag.startswith(("--ip", "--ServerApp.ip")) for flag in flags):
        options.append("--ip=127.0.0.1")  # in a container it would listen on every address
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.append("--allow-root")
    LabApp.launch_instance([*options, *flags])
