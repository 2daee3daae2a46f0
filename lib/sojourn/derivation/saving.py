"""A worked solution as a file: Markdown or LaTeX with its pictures beside it, or one HTML page."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from itertools import count
from pathlib import Path
from string import Template
from typing import TYPE_CHECKING

from ..errors import ModelError, explain_write_errors
from ..notation import markup
from ..notation.lines import Line, block
from ..notation.text import escaped, printable

if TYPE_CHECKING:
    from .solution import Block, Drawing, Step

_INCHES = 6.9 / 900  # of paper, for a pixel of the screen
_MAX_ROWS = 12  # in one display of LaTeX, which cannot be split between pages


def save(title: str, steps: Sequence[Step], path: str | Path, overwrite: bool) -> None:
    """Write the steps in the format that the path's suffix names."""
    path = Path(path)
    writer = _WRITERS.get(path.suffix.lower())
    if writer is None:
        raise ModelError(
            f"Cannot tell what to write in {path.name!r}. End it in .tex, .md or .html."
        )
    pictures: dict[Path, bytes] = {}

    def add_picture(png: bytes) -> str:
        """Keep a picture to be written, and return a free name that needs no escaping."""
        stem = re.sub(r"[^A-Za-z0-9]+", "-", path.stem).strip("-") or "picture"
        files = (path.with_name(f"{stem}-{number}.png") for number in count(1))
        file = next(f for f in files if pictures.get(f, png) == png and _can_hold(f, png))
        pictures[file] = png
        return file.name

    with explain_write_errors(path):
        if not overwrite and path.exists():
            raise FileExistsError
        text = writer(title, steps, add_picture)
        for file, png in pictures.items():
            if not file.exists():
                file.write_bytes(png)
        with path.open("w" if overwrite else "x", encoding="utf-8", errors="replace") as document:
            document.write(text)


def _template(name: str) -> str:
    return Path(__file__).with_name(name).read_text("utf-8")


def _can_hold(file: Path, png: bytes) -> bool:
    return file.read_bytes() == png if file.is_file() else not (file.exists() or file.is_symlink())


def _markdown(title: str, steps: Sequence[Step], add_picture: Callable[[bytes], str]) -> str:
    def image(drawing: Drawing) -> str:
        png, alt, _ = drawing().still()
        return f"![{re.sub('</?span>', '', escaped(printable(alt)))}]({add_picture(png)})"

    sections = (f"## {step.title}\n\n{step.markdown(image)}" for step in steps)
    return "\n\n".join([f"# {title}", *sections]) + "\n"


def _html(title: str, steps: Sequence[Step], _: Callable[[bytes], str]) -> str:
    import jinja2

    def html(part: Block) -> str:
        if isinstance(part, list):
            return f'<div class="lines">{markup.mathml(block(part).strip("$"), True)}</div>'
        return (
            f"<p>{part().still().html() if callable(part) else markup.paragraph_to_html(part)}</p>"
        )

    sections = [(markup.paragraph_to_html(step.title), map(html, step.blocks())) for step in steps]
    page = jinja2.Template(_template("solution.html.j2"), keep_trailing_newline=True)
    return page.render(title=markup.paragraph_to_html(title), steps=sections)


def _latex(title: str, steps: Sequence[Step], add_picture: Callable[[bytes], str]) -> str:
    parts = [rf"\section*{{{markup.paragraph_to_latex(title)}}}"]
    for step in steps:
        parts.append(rf"\subsection*{{{markup.paragraph_to_latex(step.title)}}}")
        for part in step.blocks():
            if isinstance(part, str):
                parts.append(markup.paragraph_to_latex(part))
            elif isinstance(part, list):
                for lines in _in_displays(part):
                    parts.append(rf"\[\fitted{{$\displaystyle{block(lines).strip('$')}$}}\]")
            else:
                png, _, pixels = part().still()
                image = rf"\includegraphics[width={pixels * _INCHES:.2f}in]{{{add_picture(png)}}}"
                parts.append(rf"\begin{{center}}\fitted{{{image}}}\end{{center}}")
    body = "\n\n".join(parts).replace("\n\n\\[", "\n\\[")
    document = Template(_template("solution.tex"))
    return document.substitute(declarations=markup.unicode_declarations(body), body=body)


def _in_displays(lines: Sequence[Line]) -> list[list[Line]]:
    """Return the lines in groups that each fit one display."""
    displays: list[list[Line]] = [[]]
    for line in lines:
        if displays[-1] and sum(other.height for other in [*displays[-1], line]) > _MAX_ROWS:
            displays.append([])
        displays[-1].append(line)
    return displays


_WRITERS = {".md": _markdown, ".html": _html, ".htm": _html, ".tex": _latex}
