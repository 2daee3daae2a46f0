"""Having the editor save the running notebook, and finding the file that it wrote."""

import json
import secrets
import time
from contextlib import suppress
from pathlib import Path

from IPython.display import HTML, clear_output, display

from ..answers.verdict import blank
from .cards import banner, card

PATIENCE = 30  # seconds, which is time to press the keys where the script cannot
_ATTEMPTS = 10
_SCRIPT = Path(__file__).with_name("save.js").read_text("utf-8")
_WAITING = "Saving the notebook, and running it afresh. If this stays, press Ctrl+S (⌘S on a Mac)."


def ask_to_save() -> None:
    """Have the editor save in a moment. The script is taken back, so that no file holds it."""
    display(HTML(f"<script>{_SCRIPT}</script>"), display_id=True).update(HTML(""))


def _find(mark: str, folder: Path, seconds: float) -> tuple[Path, str] | None:
    """Return the path and text of a notebook that has the mark, if one does within the time."""
    deadline = time.monotonic() + seconds
    seen: dict[Path, int] = {}
    while time.monotonic() < deadline:
        for path in folder.glob("[!.]*.ipynb"):
            with suppress(OSError, ValueError):  # it may be half written
                if seen.get(path) != (changed := path.stat().st_mtime_ns):
                    if mark in (text := path.read_text("utf-8")) and json.loads(text):
                        return path, text
                    seen[path] = changed
        time.sleep(0.1)
    return None


def saved_notebook(folder: Path) -> tuple[Path, str] | None:
    """Return this notebook's path and text once it has been saved, or None if it is not in time.

    It is known by a mark in this cell's output, so an earlier save or a copy is never taken for it.
    """
    mark = secrets.token_hex(8)
    display(HTML(card("saving", banner(blank(_WAITING)))), metadata={"sojourn": mark})
    for _ in range(_ATTEMPTS):  # a script does not run in a cell that is not yet on the screen
        ask_to_save()
        if saved := _find(mark, folder, PATIENCE / _ATTEMPTS):
            break
    clear_output(wait=True)
    return saved
