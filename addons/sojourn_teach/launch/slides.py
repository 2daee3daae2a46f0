"""A chapter as slides. Voilà runs a temporary copy, and slides.js turns its pages."""

import contextlib
import os
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

from sojourn.errors import ModelError
from sojourn_tutor.exercises import course

from .course_copy import use_our_settings

_CODE_OR_HEADING = re.compile(r"(?m)^(```(?s:.*?)^```)|^#{1,2} +(.*)\n*")


def _cell(source: str, tag: str) -> NotebookNode:
    # The second tag lets the slides start although a cell fails. Its error is then shown.
    return new_code_cell(source, metadata={"tags": [tag, "raises-exception"]})


def _text(markdown: str, tag: str) -> NotebookNode:
    # As an output, Markdown is rendered exactly as in JupyterLab, formulas included.
    return _cell(f"__import__('IPython').display.Markdown({markdown!r})", tag)


def _title(words: str) -> NotebookNode:
    """Return a slide's title cell. If it takes two lines, it breaks at its colon."""
    return _text("## " + re.sub(r": (.+)", r': <span class="subtitle">\1</span>', words), "title")


def _staged(cell: NotebookNode) -> Iterator[NotebookNode]:
    """Yield what a cell puts on a slide."""
    if code := cell.metadata.get("slide_code"):
        yield _cell(code, "shown")
    text = cell.metadata.get("slide_text", cell.source if cell.cell_type == "markdown" else "")
    if text := _CODE_OR_HEADING.sub(lambda found: found[1] or "", text):
        yield _text(text, "shown")
    if cell.cell_type == "code":
        if "show-code" in cell.metadata.get("tags", []):
            yield _text(f"```python\n{cell.source}\n```", "shown")
        yield _cell(cell.source, "shown")


def deck(path: Path) -> NotebookNode:
    """Return the chapter with a title cell before each slide. Every code cell still runs."""
    book = course.read(path)
    module = f"{__package__}.slide_kernel"
    prepare = f"__import__('importlib').import_module({module!r}).prepare({str(path.parent)!r})"
    cells = [_cell(prepare, "offstage")]
    title, slides = path.stem, 0
    for cell in book.cells:
        kind = cell.metadata.get("slideshow", {}).get("slide_type")
        if cell.cell_type == "markdown":
            headings = (words for _, words in _CODE_OR_HEADING.findall(cell.source) if words)
            title = [title, *headings][-1]
        if kind not in ("slide", "subslide", "fragment"):
            if cell.cell_type == "code":
                cells.append(_cell(cell.source, "offstage"))
            continue
        staged = list(_staged(cell))
        if kind != "fragment" or not slides:
            cells.append(_title(cell.metadata.get("slide_title", title)))
            slides += 1
        elif staged:
            staged[0].metadata["tags"][0] = "fragment"
        cells += staged
    if not slides:
        raise ModelError(
            f"{path.name} has no slides. In JupyterLab's property inspector, "
            "set the Slide Type of some cells to Slide."
        )
    book.cells = [*cells, _text("End", "last")]
    book.metadata["title"], book.nbformat_minor = path.stem, 5
    return book


def serve(path: str, flags: list[str]) -> None:
    """Show a deck, or a folder of them, until Ctrl+C."""
    use_our_settings()
    os.environ["SOJOURN_SLIDES"] = "1"  # for the explorers in its kernels
    from .voila_app import SlideServer  # Voilà reads Jupyter's paths, so they are set first

    options = ["--template=slides", "--token", "--Voila.ip=127.0.0.1", "--show_tracebacks=True"]
    try:
        SlideServer.launch_instance([path, *options, *flags])
    except SystemExit as stopped:
        if stopped.code:
            raise ModelError("Voilà stopped, for the reason above.") from None


def present(path: Path, flags: list[str]) -> None:
    book = deck(path)
    print("Opening the slides. The arrow keys turn them, and F is full screen.", flush=True)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        nbformat.write(book, path.name)
        serve(path.name, flags)
