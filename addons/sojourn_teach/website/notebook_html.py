"""A chapter as HTML. It is run afresh, and its explorers are recorded."""

import json
import os
import re
from collections.abc import Callable, Collection
from html import escape
from itertools import pairwise
from pathlib import Path

from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

from sojourn.errors import ModelError
from sojourn_tutor.exercises import course
from sojourn_tutor.widgets.workbench import NO_KERNEL_NOTE
from sojourn_tutor.workbench.screen import key_for

from . import pages
from .in_browser.benches import Opening, new_bench, reply
from .in_browser.settings import Recording
from .site_kernel import NARROW, OPENING, PROGRESS, RECORDING

_WIDGET = "application/vnd.jupyter.widget-view+json"
_TUTOR = (
    "In a notebook, the tutor marks your working, as it does here for another problem:\n\n"
    '<img src="/docs/tutor.png" width="640" alt="The tutor has ticked '
    'one line of working, and says what is wrong with the second.">'
)
_LAST_STEPS = re.compile(r"(?m)^(sj\.(?:derive|explain)\(.*)\[(-?\d+):\]\s*\Z")
_PLOTS = re.compile(r"sj\.(Plot|figure)\(")
_PROGRESS = '<p><a class="button" href="/progress">See what you have finished</a></p>'


def _earlier_steps(cell: NotebookNode) -> list[NotebookNode]:
    """Return a cell for the steps that this one leaves out, if it shows the end of a solution."""
    found = _LAST_STEPS.search(cell.source) if cell.cell_type == "code" else None
    return (
        [new_code_cell(f"{found[1]}[:{found[2]}]", metadata={"is_earlier": True})] if found else []
    )


def _run_chapter(path: Path, frames: Path, settings: int) -> list[NotebookNode]:
    """Run a chapter, recording its explorers, and return its cells with their outputs."""
    book = course.read(path)
    cells = [each for cell in book.cells for each in (cell, *_earlier_steps(cell))]
    book.cells = []
    for cell, following in pairwise([*cells, *cells[-1:]]):
        if cell.cell_type == "code":
            arguments = str(frames / path.stem), following.source, settings
            module = f"{__package__}.site_kernel"
            call = f"__import__('importlib').import_module({module!r}).prepare{arguments!r}"
            book.cells += [new_code_cell(call), cell]
    # Several chapters run at once, so BLAS has no core to spare.
    env = os.environ | {"TQDM_DISABLE": "1", "OPENBLAS_NUM_THREADS": "1"}
    env["SOJOURN_WORK"] = str(frames / "no work")  # so that the builder's own is not published
    client = NotebookClient(book, coalesce_streams=True, extra_arguments=["--log-level=ERROR"])
    try:
        client.execute(cwd=str(path.parent), env=env)
    except (CellExecutionError, DeadKernelError) as fault:
        cause = f"{fault.ename}: {fault.evalue}" if isinstance(fault, CellExecutionError) else fault
        raise ModelError(f"{path.name} does not run: {cause}") from None
    return cells


def _needs_python_notice(shown: str, chapter: str) -> str:
    return (
        f'<div class="needs-python">{shown}<p><strong>This part needs Python.</strong> '
        f'To use it, <a href="/docs/install.md">install the course</a>, and open '
        f"<code>notebooks/{escape(chapter)}</code>.</p></div>"
    )


def explorer_html(recording: Recording, words: str) -> str:
    """Return the box for an explorer. Its `words` are for a reader with no JavaScript."""
    return (
        f"<div class='explorer sojourn-explorer' data-recording='{pages.as_attribute(recording)}'>"
        f"<noscript><p>The sliders need JavaScript. {escape(words)}</p></noscript></div>"
    )


def bench_html(opening: Opening, classes: str = "") -> str:
    """Return the box for a workbench, with the view that it shows until Python is ready."""
    name = key_for("bench", json.dumps(opening))
    built = {"name": name, "opening": opening, "reply": reply(new_bench(opening))}
    return (
        f"<div class='bench {classes}' data-bench='{pages.as_attribute(built)}'>"
        "<noscript><p>The tutor needs JavaScript.</p></noscript></div>"
    )


def _output_html(output: NotebookNode, chapter: str, has_python: bool) -> str:
    data = output.get("data", {"text/plain": output.get("text", "")})
    if RECORDING in data:
        return explorer_html(data[RECORDING], f"At their start: {data['text/plain']}")
    if OPENING in data and has_python:
        return bench_html(data[OPENING])
    if "image/png" in data:
        details = output.metadata.get("image/png", {})
        alt = escape(details.get("alt") or data.get("text/plain", "A picture"))
        more = f' width="{details["width"]}"' if "width" in details else ""
        more += f' data-narrow="{data[NARROW]["png"]}"' if NARROW in data else ""
        shown = f'<img src="data:image/png;base64,{data["image/png"]}" alt="{alt}"{more}>'
    elif "text/html" in data:
        shown = pages.with_formulas(data["text/html"])
    elif text := data.get("text/markdown") or data.get("text/latex"):
        shown = pages.markdown(text.replace(NO_KERNEL_NOTE, _TUTOR))
    else:
        plain = re.sub(r"\x1b\[[\d;]*m", "", data.get("text/plain", "")).rstrip()
        kind = "" if "[" in plain else "words"  # the rows of an array must not wrap
        shown = f'<pre class="printed wide {kind}">{escape(plain)}</pre>'
    if _WIDGET in data:
        return _needs_python_notice(shown, chapter)
    return f'<div class="output">{shown}</div>'


def _with_attachments(cell: NotebookNode) -> str:
    """Return a text cell's Markdown, with each picture that was pasted into it as a data URL."""
    text = cell.source
    for name, forms in cell.get("attachments", {}).items():
        for kind, content in forms.items():
            text = text.replace(f"attachment:{name}", f"data:{kind};base64,{content}")
    return text


def _prose_html(cell: NotebookNode) -> str:
    """Return a text cell. A slide that is only a named formula is a key result, and is set off."""
    text = pages.reworded(_with_attachments(cell), "chapters")
    is_slide = cell.metadata.get("slideshow", {}).get("slide_type") in ("slide", "fragment")
    if is_slide and "$$" in text and "**" in text and not re.search(r"(?m)^[#>]|<details", text):
        return f'<div class="result">{pages.markdown(text)}</div>'
    return pages.markdown(text)


def _listing(cell: NotebookNode, kinds: Collection[str]) -> str:
    """Return a cell's code, folded if it is only there to make outputs of these `kinds`."""
    listing = pages.code(cell.source)
    if RECORDING in kinds:
        return pages.folded("The code behind these sliders", listing, "source")
    if "image/png" in kinds and _PLOTS.search(cell.source):
        return pages.folded("The code behind this picture", listing, "source")
    return "" if OPENING in kinds and "\n" not in cell.source else listing


def chapter(path: Path, frames: Path, settings: int, has_python: Callable[[], bool]) -> str:
    """Return a chapter as HTML. Up to `settings` of each explorer are drawn, under `frames`."""
    parts: list[str] = []
    for cell in _run_chapter(path, frames, settings):
        if cell.cell_type == "markdown":
            parts.append(_prose_html(cell))
        elif cell.cell_type == "code" and cell.source.strip():
            kinds = {kind for output in cell.outputs for kind in output.get("data", {})}
            shown = "\n".join(_output_html(each, path.name, has_python()) for each in cell.outputs)
            if cell.metadata.get("is_earlier"):
                parts.insert(-1, pages.folded("The earlier steps", shown))
            else:
                parts += [_PROGRESS] if PROGRESS in kinds else [_listing(cell, kinds), shown]
    return "\n".join(parts)
