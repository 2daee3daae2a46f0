"""`sheet.review()`: what the marker will find in the saved notebook, and what it will not."""

import json
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NotRequired, TypedDict

from sojourn.notation.text import escaped

from ..answers.checking import Stored
from ..answers.verdict import Verdict, blank, wrong
from .cards import banner, card, state_of
from .kernel import watched_kernel

# The marker's own code does the reading, so that the two cannot disagree.
_PREVIEW = [sys.executable, "-P", "-m", "sojourn_teach.running.preview"]
_NO_EDITOR = blank("Run this cell in JupyterLab, to see what the marker will read.")
_NOT_SAVED = (
    "The notebook was not saved, so nothing was checked. Run this cell again, and press Ctrl+S "
    "(⌘S on a Mac) while it waits."
)
_OUT_OF_DATE = blank("Another cell has run since this check. Run this cell again.")


class Outline(TypedDict):
    """A set as students get it, which is all that is needed to find their answers."""

    cells: list[tuple[str, bool, str, str, str]]  # source, is code, ID, name and role
    forms: dict[str, tuple[str, str | None]]  # each answer's kind and unit
    files: list[str]  # that are beside a notebook when it is marked


class Homework(TypedDict):
    """What a key holds about the homework. None of it gives an answer away."""

    stand_ins: NotRequired[dict[str, list[Stored]]]  # for each question that is marked on working
    outline: NotRequired[Outline]


@dataclass(frozen=True, repr=False)
class Review:
    """What the marker will read. A line's verdict says only whether it can be read."""

    summary: Verdict
    lines: Sequence[tuple[str, Verdict]] = ()
    footnote: str = ""

    def __repr__(self) -> str:
        lines = (f"{label}: {verdict!r}" for label, verdict in self.lines)
        return "\n".join([repr(self.summary), *lines, self.footnote]).strip()

    def _ipython_display_(self) -> None:
        from IPython.display import display

        output = display(_forms(self), raw=True, display_id=True)
        if self.lines:
            from .saving import ask_to_save

            ask_to_save()  # or else this very output would leave the notebook unsaved
            old = _forms(replace(self, summary=_OUT_OF_DATE))
            watched_kernel().keep_updated(lambda _: output.update(old, raw=True))


def _row(label: str, verdict: Verdict) -> str:
    # A tick beside an answer would be taken to say that it is right.
    sign = "" if verdict else f"<b>{repr(verdict)[0]}</b> "
    said = f'<td class="{state_of(verdict)}">{sign}{escaped(verdict.message)}</td>'
    return f'<tr><th scope="row">{escaped(label)}</th>{said}</tr>'


def _forms(review: Review) -> dict[str, str]:
    """Return a review as text and as HTML."""
    html = banner(review.summary)
    if rows := "".join(_row(label, verdict) for label, verdict in review.lines):
        html += f"<table><tbody>{rows}</tbody></table><p>{escaped(review.footnote)}</p>"
    return {"text/plain": repr(review), "text/html": card("review", html)}


def review_saved(name: str, homework: Homework, drawn_for: set[str]) -> Review:
    """Save the running notebook, and return its review. The kernel drew numbers for these IDs."""
    kernel = watched_kernel()
    if not (kernel.shell and kernel.cell):
        return Review(_NO_EDITOR)
    if "outline" not in homework:
        return Review(wrong(f"This check needs a newly released {name}.key beside the notebook."))
    from .saving import saved_notebook

    if (saved := saved_notebook(Path(kernel.shell.starting_dir))) is None:
        return Review(wrong(_NOT_SAVED))
    return review_file(*saved, name, homework, drawn_for)


def review_file(
    path: Path, text: str, name: str, homework: Homework, drawn_for: set[str]
) -> Review:
    """Return the review of a notebook whose file held this text."""
    saved_at = time.strftime("%H:%M")
    request = {"name": name, "text": text, "homework": homework, "drawn_for": list(drawn_for)}
    run = subprocess.run(
        _PREVIEW, input=json.dumps(request).encode(), cwd=path.parent, capture_output=True
    )
    if run.returncode:
        cause = run.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        return Review(wrong(f"{path.name} could not be checked: {cause}"))
    lines = [(label, Verdict(**fields)) for label, fields in json.loads(run.stdout)]
    if count := sum(not verdict for _, verdict in lines):
        to_do = "1 line below needs" if count == 1 else f"{count} lines below need"
        summary = wrong(f"{to_do} your attention before you hand in {path.name}.")
    else:
        summary = Verdict(True, f"Everything is answered and can be read. Hand in {path.name}.")
    footnote = (
        f"This is what the marker will read in {path}, as saved at {saved_at}. It does not say "
        "whether an answer is right. If you change anything, run this cell again."
    )
    return Review(summary, lines, footnote)
