"""Opening JupyterLab at the first notebook."""

import os
from pathlib import Path

from .course_copy import lay_out

FIRST = "notebooks/00_start_here.ipynb"


def use_our_settings() -> None:
    """Prefer this environment's kernel, and find our settings and the slides' template."""
    os.environ.setdefault("JUPYTER_PREFER_ENV_PATH", "1")
    for name in ("JUPYTER_CONFIG_PATH", "JUPYTER_PATH"):
        paths = [str(Path(__file__).with_name("jupyter")), os.environ.get(name)]
        os.environ[name] = os.pathsep.join(filter(None, paths))


def open_lab(folder: Path | None, flags: list[str]) -> None:
    folder = folder or Path("." if Path(FIRST).exists() else "sojourn-course")
    if not (folder / FIRST).exists():
        print(lay_out(folder))
    print("Opening JupyterLab ...", flush=True)
    use_our_settings()
    os.chdir(folder)
    from jupyterlab.labapp import LabApp

    options = [f"--LabApp.default_url=/lab/tree/{FIRST}"]
    if not any(flag.startswith(("--ip", "--ServerApp.ip")) for flag in flags):
        options.append("--ip=127.0.0.1")  # in a container it would listen on every address
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.append("--allow-root")
    LabApp.launch_instance([*options, *flags])
