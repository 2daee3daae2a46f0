"""Where a student's process runs: inside bubblewrap if that works here, and otherwise bare."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from sojourn_tutor.exercises import course
from sojourn_tutor.problems.stories import SEEDED_FILES

from ..files import write_files
from .child_process import Launch

PACKAGES = [
    Path(str(import_module(name).__file__)).resolve().parent
    for name in ("sojourn", "sojourn_lab", "sojourn_data", "sojourn_tutor", "sojourn_teach")
]
FOLDER_BYTES = 200 * 2**20  # besides the set's data
_STUDENT_MODULE = f"{__package__}.student_process"
_DATA_FOLDER = "set-data"  # its folder among the tools
_SYSTEM_PATHS = ["/usr", "/bin", "/sbin", "/lib", "/lib32", "/lib64", "/nix/store", "/etc/fonts"]
_SYSTEM_PATHS += ["/etc/alternatives", "/etc/ld.so.cache", "/etc/localtime"]
_INSTALLERS = ["pip", "pip3", f"pip3.{sys.version_info.minor}", "uv", "conda", "mamba"]
_INSTALLERS += ["micromamba", "pipx", "poetry", "apt", "apt-get"]
_LIBRARIES = ["IPython.core.interactiveshell", "numpy", "sympy", "scipy.stats", "networkx"]
_LIBRARIES += ["matplotlib.pyplot", "pandas"]
_DUMMY_PIP = b"""import sys
def main(*_): return 0
__path__ = []
for part in ("_internal", "_internal.cli", "_internal.cli.main"):
    sys.modules["pip." + part] = sys.modules[__name__]
"""
_ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "MPLBACKEND": "agg",
    "PYTHONUTF8": "1",
    "PIP_DRY_RUN": "1",  # for a pip that is reached in spite of the dummy
    "PIP_NO_INDEX": "1",
    "UV_OFFLINE": "1",
}


def _site_folders() -> list[Path]:
    """Return the folders of installed packages. The rest of sys.path may be the instructor's."""
    return [Path(entry) for entry in sys.path if entry and any(Path(entry).glob("*.dist-info"))]


def libraries() -> list[str]:
    """Return the name and version of Python and of each installed package."""
    packages = (info.name for folder in _site_folders() for info in folder.glob("*.dist-info"))
    return [sys.version, *sorted(set(packages))]


def own_source() -> dict[str, bytes]:
    """Return the content of each file of the library and the add-ons, by its path.

    The copy of the course that a wheel holds is left out, since it includes the solutions.
    """
    files = {}
    for package in PACKAGES:
        for path in sorted(package.rglob("*")):
            name = path.relative_to(package.parent)
            if path.is_file() and "_course" not in name.parts and not course.is_clutter(name):
                files[name.as_posix()] = path.read_bytes()
    return files


def python_launch(module: str, folder: str, tools: Path | None = None) -> Launch:
    """Return the launch of one of our modules, with this very Python and this very Sojourn."""
    ours = [package.parent for package in PACKAGES]
    # In the order that we search them, since two may hold copies of one package
    in_order = [path for entry in sys.path if (path := Path(entry).resolve()) in ours]
    found = dict.fromkeys(str(path) for path in (tools, *in_order, *ours, *_site_folders()) if path)
    environment = os.environ | _ENVIRONMENT | {"PYTHONPATH": os.pathsep.join(found)}
    return Launch([sys.executable, "-m", module], folder, environment)


@dataclass(frozen=True)
class Sandbox:
    """A way of starting students' processes."""

    tools: Path  # installers that do nothing, and the set's data
    bubblewrap: tuple[str, ...] = ()  # its command, if it works here
    has_quota: bool = False  # on the size of a process's folder
    user: str | None = None  # to run as, where there is no bubblewrap
    why_not: str = ""  # if it is not confined

    @contextmanager
    def launch(self) -> Iterator[Launch]:
        """Yield the launch of a student's process, in a folder that is deleted afterwards."""
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            command, _, environment, _ = python_launch(_STUDENT_MODULE, folder, self.tools)
            command.append(str(self.tools / _DATA_FOLDER))
            if self.bubblewrap or self.user:
                kept = (*_ENVIRONMENT, "PYTHONPATH", "PYTHONHOME", "LD_LIBRARY_PATH", "LANG")
                environment = {name: environment[name] for name in kept if name in environment}
                environment |= {"HOME": folder, "TMPDIR": folder}
            path = [self.tools, Path(sys.executable).parent, environment.get("PATH", os.defpath)]
            environment |= {"PATH": os.pathsep.join(map(str, path)), "IPYTHONDIR": folder}
            if self.user:
                shutil.chown(folder, self.user)
            if self.bubblewrap:
                size = FOLDER_BYTES + sum(path.stat().st_size for path in self.tools.rglob("*"))
                if self.has_quota:
                    mount = ["--size", str(size), "--tmpfs", folder]
                else:
                    mount = ["--bind", folder, folder]
                last = ["--remount-ro", "/", "--chdir", folder]
                command = [*self.bubblewrap, *mount, *last, *command]
            elif os.name != "nt":  # a cell that ends its parent then ends only this shell
                command = ["/bin/sh", "-c", '"$@"; exit $?', "sh", *command]
            yield Launch(command, folder, environment, self.user)

    def start_fault(self) -> str:
        """Return what stops a student's process from starting, if anything does."""
        try:
            with self.launch() as (command, folder, environment, user):
                tried = subprocess.run(
                    command, cwd=folder, env=environment, user=user, input=b"", capture_output=True
                )
        except (OSError, LookupError) as fault:
            return str(fault)
        errors = tried.stderr.decode(errors="replace").strip().splitlines() or ["it said nothing"]
        return errors[-1][:200] if tried.returncode else ""


def _mounts(tools: Path, secrets: list[Path]) -> list[str]:
    """Return bubblewrap's flags to show Python and the system, but no secret among them."""
    prefixes = {Path(sys.prefix), Path(sys.base_prefix)}
    wanted = [*map(Path, _SYSTEM_PATHS), tools, *PACKAGES, *_site_folders()]
    wanted += SEEDED_FILES.values()  # but not their folder, where an exam may lie
    wanted += [p / part for p in prefixes for part in ("bin", "lib", "lib64", "pyvenv.cfg")]
    wanted = [form for p in wanted if p.exists() for form in (p.absolute(), p.resolve())]
    copies = [copy for p in prefixes for copy in p.glob("lib*/python3*/*-packages/sojourn")]
    secrets = [*secrets, Path.home(), Path.cwd(), course.ROOT / "solutions"]
    secrets += [copy / "_course" / "solutions" for copy in copies]
    secrets = [path.resolve() for path in secrets if path.exists()]
    # A folder can be in view under two names, as /lib and /usr/lib are.
    covered = {
        shown / secret.relative_to(shown.resolve())
        for shown in wanted
        for secret in secrets
        if shown.resolve() in secret.parents
    }
    mounts: list[str] = []
    is_shown: dict[Path, bool] = {}
    for path in sorted({*wanted, *covered}):
        in_view = next((is_shown[above] for above in path.parents if above in is_shown), False)
        show = path in wanted
        if show == in_view:
            continue
        is_shown[path] = show
        if not show and path.is_dir():
            mounts += ["--tmpfs", str(path)]
        else:
            mounts += ["--ro-bind", str(path) if show else os.devnull, str(path)]
    for path, show in is_shown.items():
        if not show and path.is_dir():
            mounts += ["--remount-ro", str(path)]
    step, real = Path(sys.executable), Path(sys.executable).resolve()
    while step.is_symlink():  # such as by way of ~/.local/bin
        step = Path(os.path.normpath(step.parent / step.readlink()))
        if not any(step.is_relative_to(shown) for shown in wanted):
            mounts += ["--ro-bind" if step == real else "--symlink", str(real), str(step)]
    return mounts


def _compile_libraries() -> None:
    """Write the libraries' bytecode, which uv does not, and a confined process cannot."""
    specs = {name: find_spec(name.partition(".")[0]) for name in _LIBRARIES}
    uncompiled = [
        name
        for name, spec in specs.items()
        if spec and spec.origin and spec.cached and not Path(spec.cached).exists()
        if os.access(Path(spec.origin).parent, os.W_OK)
    ]
    if uncompiled:
        environment = os.environ | _ENVIRONMENT | {"PYTHONDONTWRITEBYTECODE": ""}
        command = [sys.executable, "-c", f"import {', '.join(uncompiled)}"]
        subprocess.run(command, env=environment, capture_output=True)


def _strictest(bare: Sandbox, secrets: list[Path], user: str | None) -> Sandbox:
    """Return the strictest sandbox in which a trial process starts."""
    program, fault = shutil.which("bwrap"), ""
    if program:
        _compile_libraries()
        confine = [program, "--unshare-all", "--cap-drop", "ALL", "--die-with-parent"]
        confine += [*_mounts(bare.tools, secrets), "--dev", "/dev", "--remount-ro", "/dev"]
        # Some containers refuse a new /proc, and bubblewrap has had quotas only since 0.7.
        for proc in (["--proc", "/proc"], []):
            for has_quota in (True, False):
                tried = Sandbox(bare.tools, (*confine, *proc), has_quota)
                if not (fault := tried.start_fault()):
                    return tried
    why_not = f"bwrap does not work here ({fault})" if program else "bwrap is not installed"
    bare = replace(bare, why_not=why_not)
    return replace(bare, user=user) if user and not replace(bare, user=user).start_fault() else bare


@contextmanager
def sandbox(
    secrets: list[Path], data: dict[str, bytes], user: str | None = None
) -> Iterator[Sandbox]:
    """Yield the strictest that works. Failing bubblewrap, that is to run as `user`, if given.

    Each process finds a fresh copy of the files of `data` in its folder.
    """
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        tools = Path(name)
        (tools / _DATA_FOLDER).mkdir()
        write_files(data, tools / _DATA_FOLDER)
        for path in (tools, *tools.rglob("*")):
            path.chmod(0o755)  # whatever the umask, since `user` must read them
        for module in ("pip", "uv"):
            (tools / f"{module}.py").write_bytes(_DUMMY_PIP)
        for installer in _INSTALLERS:
            script = tools / (f"{installer}.bat" if os.name == "nt" else installer)
            script.write_bytes(b"" if os.name == "nt" else b"#!/bin/sh\n")
            script.chmod(0o755)
        yield _strictest(Sandbox(tools), secrets, user)
