"""A chapter as slides. Voilà runs a temporary copy, and slides.js turns its pages."""

import contextlib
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


def _code_cell(source: str, tag: str) -> NotebookNode:
    """Return a cell tagged for slides.js: title, shown, fragment, last or offstage (run unseen)."""
    # The second tag lets the slides start although a cell fails. Its error is then shown.
    return new_code_cell(source, metadata={"tags": [tag, "raises-exception"]})


def _markdown_cell(markdown: str, tag: str) -> NotebookNode:
    # As an output, Markdown is rendered exactly as in JupyterLab, formulas included.
    return _code_cell(f"__import__('IPython').display.Markdown({markdown!r})", tag)


def _title_cell(words: str) -> NotebookNode:
    """Return a slide's title cell. If it takes two lines, it breaks at its colon."""
    heading = re.sub(r": (.+)", r': <span class="subtitle">\1</span>', words)
    return _markdown_cell(f"## {heading}", "title")


def _slide_cells(cell: NotebookNode) -> Iterator[NotebookNode]:
    """Yield the cells that show one of the chapter's cells on a slide."""
    if code := cell.metadata.get("slide_code"):
        yield _code_cell(code, "shown")
    text = cell.metadata.get("slide_text", cell.source if cell.cell_type == "markdown" else "")
    if text := _CODE_OR_HEADING.sub(lambda found: found[1] or "", text):
        yield _markdown_cell(text, "shown")
    if cell.cell_type == "code":
        if "show-code" in cell.metadata.get("tags", []):
            yield _markdown_cell(f"```python\n{cell.source}\n```", "shown")
        yield _code_cell(cell.source, "shown")


def deck(path: Path) -> NotebookNode:
    """Return the chapter with a title cell before each slide. Every code cell still runs."""
    book = course.read(path)
    module = f"{__package__}.slide_kernel"
    prepare = f"__import__('importlib').import_module({module!r}).prepare({str(path.parent)!r})"
    cells = [_code_cell(prepare, "offstage")]
    title, slide_count = path.stem, 0
    for cell in book.cells:
        kind = cell.metadata.get("slideshow", {}).get("slide_type")
        if cell.cell_type == "markdown":
            headings = (words for _, words in _CODE_OR_HEADING.findall(cell.source) if words)
            title = [title, *headings][-1]
        if kind not in ("slide", "subslide", "fragment"):
            if cell.cell_type == "code":
                cells.append(_code_cell(cell.source, "offstage"))
            continue
        shown = list(_slide_cells(cell))
        if kind != "fragment" or not slide_count:
            cells.append(_title_cell(cell.metadata.get("slide_title", title)))
            slide_count += 1
        elif shown:
            shown[0].metadata["tags"][0] = "fragment"
        cells += shown
    if not slide_count:
        raise ModelError(
            f"{path.name} has no slides. In JupyterLab's property inspector, "
            "set the Slide Type of some cells to Slide."
        )
    book.cells = [*cells, _markdown_cell("End", "last")]
    book.metadata["title"], book.nbformat_minor = path.stem, 5
    return book


def serve(path: str, flags: list[str]) -> None:
    """Show a deck, or a folder of them, until Ctrl+C."""
    use_our_settings()
    from .voila_app import SlideServer  # Voilà reads Jupyter's paths, so they are set first

    options = ["--template=slides", "--token", "--Voila.ip=127.0.0.1", "--show_tracebacks=True"]
    try:
        SlideServer.launch_instance([path, *options, *flags])
    except SystemExit as stopped:
        if stopped.code:
            raise ModelError("Voilà stopped, for the reason above.") from None


def present(path: Path, flags: list[str]) -> None:
    """Show one chapter as slides, from a temporary copy."""
    book = deck(path)
    print("Opening the slides. The arrow keys turn them, and F is full screen.", flush=True)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        nbformat.write(book, path.name)
        serve(path.name, flags)
