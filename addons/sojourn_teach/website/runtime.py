"""Python for the reader's browser: fetched as `pinned/` says, compiled, and packed in archives.

An archive is gzip of a line of JSON, which lists each file's path and size, and then their bytes.
`static/worker.js` reads it. What is slow to make is kept in the user's cache, under its hash.
"""

import gzip
import hashlib
import json
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Mapping
from fnmatch import fnmatch
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from platformdirs import user_cache_path

from sojourn_tutor.problems.stories import stories

from ..files import write_files, zip_of

HERE = Path(__file__).parent
PINNED = HERE / "pinned"
WHEELS_FOR = [
    "--python-version=3.14",
    "--platform=pyemscripten_2026_0_wasm32",
    "--only-binary=:all:",
]
OURS, LIBRARY = "0", "2"  # levels of optimisation. The second drops docstrings and asserts.
_PACKAGES = ("sojourn", "sojourn_lab", "sojourn_data", "sojourn_tutor")
_LEFT_OUT = re.sub("#.*", "", (PINNED / "left_out.txt").read_text("utf-8")).split()

Files = Mapping[str, bytes]


class _Unavailable(Exception):
    """Why the site must be built without Python."""


class Runtime(NamedTuple):
    archives: dict[str, int]  # the size of each, by its path in the site
    search_library: str
    fault: str = ""  # why there are neither


def _run(name: str, *command: str | Path, folder: Path) -> None:
    done = subprocess.run(
        command, cwd=folder, capture_output=True, encoding="utf-8", errors="replace"
    )
    if done.returncode:
        said = " ".join(done.stderr.split())[-400:]
        raise _Unavailable(f"{name} failed: {said}")


def _program(name: str) -> str:
    if not (path := shutil.which(name)):
        raise _Unavailable(f"{name} was not found. It comes with Node.js 20 or later.")
    return path


def digest(files: Files) -> str:
    """Return a short name that changes whenever the files do."""
    hashed = hashlib.sha256()
    for name, content in sorted(files.items()):
        hashed.update(f"{name} {len(content)}\n".encode() + content)
    return hashed.hexdigest()[:16]


def files_in(folder: Path) -> dict[str, bytes]:
    paths = (path for path in sorted(folder.rglob("*")) if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def _cached(name: str, make: Callable[[Path], None]) -> Path:
    """Return a folder of the cache. It gets its name only once `make` has filled it."""
    folder = user_cache_path("sojourn", appauthor=False, ensure_exists=True) / name
    if not folder.is_dir():
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            (draft := Path(scratch, name)).mkdir()
            make(draft)
            if not folder.is_dir():  # or another build was quicker
                draft.rename(folder)
    return folder


def _compiled(files: Files, fetched: Path, level: str) -> dict[str, bytes]:
    """Return the files with each module compiled by Pyodide, to spare every reader that wait."""
    with tempfile.TemporaryDirectory() as folder:
        write_files(files, Path(folder))
        _run("Compiling", _program("node"), "compile.mjs", folder, level, folder=fetched)
        return {name: data for name, data in files_in(Path(folder)).items() if name[-3:] != ".py"}


def _archive(files: Files) -> bytes:
    index = json.dumps([[name, len(content)] for name, content in files.items()])
    return gzip.compress(b"".join([index.encode(), b"\n", *files.values()]), mtime=0)


def _needed(files: Files) -> dict[str, bytes]:
    return {n: c for n, c in files.items() if not any(fnmatch(n, each) for each in _LEFT_OUT)}


def _unzipped(*paths: Path) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    for path in paths:
        with zipfile.ZipFile(path) as archive:
            files |= {name: archive.read(name) for name in archive.namelist() if name[-1] != "/"}
    return _needed(files)


def _licences(modules: Path, libraries: Files) -> str:
    texts = ["Pyodide is under the Mozilla Public License 2.0, and holds CPython, under the PSF's."]
    texts += ["Its source is at https://github.com/pyodide/pyodide"]
    found = {name: data for name, data in libraries.items() if ".dist-info/" in name}
    found |= {
        f"{p.parent.name}/{p.name}": p.read_bytes() for p in sorted(modules.glob("*/LICENSE*"))
    }
    texts += (
        f"\n## {name}\n\n{data.decode()}" for name, data in found.items() if "LICEN" in name.upper()
    )
    return "\n".join(texts)


def _fetch(folder: Path) -> None:
    """Fetch what is pinned, which npm and pip check against its hashes, and pack it."""
    print("Fetching and compiling Python for the browser. This is done only once.", flush=True)
    write_files(files_in(PINNED), folder)
    _run("npm", _program("npm"), "ci", "--ignore-scripts", "--no-audit", "--no-fund", folder=folder)
    download = [
        "download",
        "--require-hashes",
        "--no-deps",
        "-r",
        "requirements.txt",
        "-d",
        "wheels",
    ]
    _run("pip", sys.executable, "-m", "pip", *download, *WHEELS_FOR, folder=folder)
    modules = folder / "node_modules"
    standard = _compiled(_unzipped(modules / "pyodide" / "python_stdlib.zip"), folder, LIBRARY)
    needed = ["pyodide.mjs", "pyodide.asm.mjs", "pyodide.asm.wasm", "pyodide-lock.json"]
    python = {name: (modules / "pyodide" / name).read_bytes() for name in needed}
    python["python_stdlib.zip"] = zip_of(standard)
    python["temml.mjs"] = (modules / "temml" / "dist" / "temml.mjs").read_bytes()
    libraries = _unzipped(*sorted(folder.glob("wheels/*")))
    made = {
        "python.bin": _archive(python),
        "libraries.bin": _archive(_compiled(libraries, folder, LIBRARY)),
        "LICENSES.txt": _licences(modules, libraries).encode(),
    }
    write_files(made, folder)


def _our_files() -> dict[str, bytes]:
    """Return our packages and the practice stories. Any other problem file may be an exam's."""
    files: dict[str, bytes] = {}
    for package in _PACKAGES:
        found = files_in(Path(str(import_module(package).__file__)).parent)
        files |= _needed({f"{package}/{name}": content for name, content in found.items()})
    home = "sojourn_teach/website/in_browser"
    files |= {f"{home}/{path.name}": path.read_bytes() for path in HERE.glob("in_browser/*.py")}
    files["math_core.py"] = files.pop(f"{home}/math_core.py")
    told = (story for each in stories().values() for story in each)
    return files | {f"sojourn/_course/problems/{name}.toml": text.encode() for name, text in told}


def write_runtime(site: Path) -> Runtime:
    """Write the folder python/ of a site, if npm and pip can fetch what it needs."""
    try:
        return _written(site)
    except _Unavailable as fault:
        return Runtime({}, "", str(fault))


def _written(site: Path) -> Runtime:
    _program("npm")
    recipe = digest(files_in(PINNED) | {"recipe": Path(__file__).read_bytes()})
    try:
        fetched = _cached(f"site-{recipe}", _fetch)
    except OSError as fault:
        raise _Unavailable(f"{fault.filename} cannot be written: {fault.strerror}.") from None
    packed = {name: (fetched / f"{name}.bin").read_bytes() for name in ("python", "libraries")}
    packed["sojourn"] = _archive(_compiled(_our_files(), fetched, OURS))
    # A name changes with its content, so a browser may keep the file for good.
    named = {f"python/{name}-{digest({name: data})}.bin": data for name, data in packed.items()}
    write_files(named | {"python/LICENSES.txt": (fetched / "LICENSES.txt").read_bytes()}, site)
    library = fetched / "node_modules" / "minisearch" / "dist" / "umd" / "index.js"
    return Runtime({name: len(data) for name, data in named.items()}, library.read_text("utf-8"))
