"""Chapters and practice problems as HTML. A chapter is run afresh, and its explorers recorded."""

import json
import os
import re
from collections.abc import Sequence
from html import escape
from itertools import groupby, pairwise, takewhile
from pathlib import Path

from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

from sojourn.errors import ModelError
from sojourn_tutor.answers.checking import Key
from sojourn_tutor.exercises import course
from sojourn_tutor.exercises.sheet import answer_text, hints_of, problems_checked_in, read_key_file
from sojourn_tutor.widgets.workbench import NO_KERNEL_NOTE

from . import pages, recording

_HOMEWORK = re.compile(r"(?m)^#+ Homework|STUDENT_ID")
_WIDGET = "application/vnd.jupyter.widget-view+json"
_TUTOR = (
    "In a notebook, the tutor marks your working, as it does here for another problem:\n\n"
    '<img src="/docs/tutor.png" width="640" alt="The tutor has ticked '
    'one line of working, and says what is wrong with the second.">'
)


def _run_chapter(path: Path, frames: Path, settings: int) -> list[NotebookNode]:
    """Run a chapter, recording its explorers, and return its cells with their outputs."""
    book = course.read(path)
    cells, book.cells = book.cells, []
    for cell, following in pairwise([*cells, *cells[-1:]]):
        if cell.cell_type == "code":
            arguments = str(frames / path.stem), following.source, settings
            module = f"{__package__}.recording"
            call = (
                f"__import__('importlib').import_module({module!r}).record_explorers{arguments!r}"
            )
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
        f'To use it, <a href="/README.md#install">install the course</a>, open '
        f"<code>notebooks/{escape(chapter)}</code>, and choose Run ▸ Run All Cells.</p></div>"
    )


def _output_html(output: NotebookNode, chapter: str) -> str:
    data = output.get("data", {"text/plain": output.get("text", "")})
    if recording.MIME in data:
        recorded = escape(json.dumps(data[recording.MIME]))
        return (
            f'<div class="explorer sojourn-explorer" data-recording="{recorded}">'
            f"<noscript><p>The sliders need JavaScript. At their start:</p>"
            f"<pre>{escape(data['text/plain'])}</pre></noscript></div>"
        )
    if "image/png" in data:
        details = output.metadata.get("image/png", {})
        alt = escape(details.get("alt") or data.get("text/plain", "A picture"))
        width = f' width="{details["width"]}"' if "width" in details else ""
        shown = f'<img src="data:image/png;base64,{data["image/png"]}" alt="{alt}"{width}>'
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


def chapter(path: Path, frames: Path, settings: int) -> str:
    """Return a chapter as HTML. Up to `settings` of each explorer are drawn, under `frames`."""
    parts = []
    for cell in _run_chapter(path, frames, settings):
        if cell.cell_type == "markdown":
            parts.append(pages.markdown(_with_attachments(cell)))
        elif cell.cell_type == "code" and cell.source.strip():
            listing = pages.code(cell.source)
            if any(recording.MIME in output.get("data", {}) for output in cell.outputs):
                listing = pages.folded("The code behind these sliders", listing)
            parts += [listing, *(_output_html(output, path.name) for output in cell.outputs)]
    return "\n".join(parts)


def _problem_html(question: str, keys: Sequence[Key]) -> str:
    """Return a problem with its hints and solution folded. It has a key for each of its parts."""
    parts = {f", part {k}" if len(keys) > 1 else "": key for k, key in enumerate(keys, 1)}
    hints = (
        pages.folded(f"Hint {k}{part}", f"<p>{escape(text)}</p>")
        for part, key in parts.items()
        for k, text in enumerate(hints_of(key), 1)
    )
    workings = dict.fromkeys(key.get("solution", "").removeprefix("**Solution.**") for key in keys)
    answers = (
        f"<p><strong>The answer{part}:</strong> {escape(answer_text(key))}</p>"
        f"<p>{escape(key.get('point', ''))}</p>"
        for part, key in parts.items()
    )
    solution = pages.folded("Solution", "".join([*map(pages.markdown, workings), *answers]))
    question = re.sub(r"(?m)^###", "##", question)
    return "".join([pages.markdown(question), *hints, solution])


def _opening(text: str, path: Path) -> str:
    """Return a set's title and introduction, in place of its first cell's advice on notebooks."""
    title = re.search(r"(?m)^# .*", text)
    chapter = re.search(r"\[chapter \d+\]\(.*?\)", text)
    return pages.markdown(
        f"{title[0] if title else '# ' + path.stem}\n\n"
        + (f"These go with {chapter[0]}. " if chapter else "")
        + "Work each on paper, and open its hints one at a time if you are stuck. "
        "To have your answers checked, and for the homework, "
        f"[install the course](/README.md#install) and open `exercises/{path.stem}`."
    )


def problems(path: Path) -> str:
    """Return a set's practice problems as HTML."""
    first, *cells = course.read(path).cells
    keys = read_key_file(path.with_suffix(".key"))["keys"]
    parts, question = [_opening(first.source, path)], ""
    practice = takewhile(lambda cell: not _HOMEWORK.search(cell.source), cells)
    for kind, run in groupby(practice, lambda cell: cell.cell_type):
        text = "\n\n".join(cell.source for cell in run)
        if kind == "markdown":
            question += "\n\n" + re.sub(r"(?ms)^## Practice.*?(?=^###)", "", text)
        elif asked := [keys[name] for name in problems_checked_in(text) if name in keys]:
            parts.append(_problem_html(question, asked))
            question = ""
    return "\n".join(parts)
