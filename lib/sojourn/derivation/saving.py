"""A worked solution as a file: Markdown or LaTeX with its pictures beside it, or one HTML page."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import ModelError, writing
from ..notation import markup
from ..notation.lines import Line
from ..notation.lines import block as displayed
from ..notation.markup import mathml
from ..notation.text import escaped, printable

if TYPE_CHECKING:
    from .solution import Drawing, Step

_STYLE = """
body { font: 17px/1.5 system-ui, sans-serif; max-width: 54em; margin: 2em auto; padding: 0 1em }
h1 { font-size: 1.4em }
h2 { font-size: 1.1em; margin: 1.6em 0 .4em; break-after: avoid }
math { font-size: 1.1em }
mi.function { margin: 0 .17em }
.lines { overflow-x: auto }
.lines table { margin: 0 auto; border-spacing: 0 .5em }
.lines td { white-space: nowrap; padding: 0 .15em }
.lines td:first-child { text-align: right }
.lines math { math-style: normal }
mtable { border-inline: 1.5px solid; border-radius: .6em; margin: 0 .15em; padding: 0 .15em }
"""
_PREAMBLE = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{amsmath,amssymb,graphicx,iftex,parskip}
\ifPDFTeX
\usepackage[T1]{fontenc}
\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
%s\fi
\allowdisplaybreaks
%% Shrinks what is too wide for the page.
\newcommand{\fitted}[1]{\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{#1}}
\begin{document}
"""
_INCHES = 6.9 / 900  # of paper, for a pixel of the screen
_ROWS = 12  # in one display of LaTeX, which cannot be split between pages

Pictures = dict[Path, bytes]


def save(title: str, steps: Sequence[Step], path: str | Path, overwrite: bool) -> None:
    path, pictures = Path(path), Pictures()
    writer = _WRITERS.get(path.suffix.lower())
    if writer is None:
        raise ModelError(
            f"Cannot tell what to write in {path.name!r}. End it in .tex, .md or .html."
        )

    def beside(png: bytes) -> str:
        """A name for a picture that no other file has, and that needs no escaping."""
        stem = re.sub(r"[^A-Za-z0-9]+", "-", path.stem).strip("-") or "picture"
        for number in count(1):
            file = path.with_name(f"{stem}-{number}.png")
            if pictures.get(file, png) == png and _is_free(file, png):
                pictures[file] = png
                break
        return file.name

    with writing(path):
        if not overwrite and path.exists():
            raise FileExistsError
        text = writer(title, steps, beside)
        for file, png in pictures.items():
            if not file.exists():
                file.write_bytes(png)
        with path.open("w" if overwrite else "x", encoding="utf-8", errors="replace") as document:
            document.write(text)


def _is_free(file: Path, png: bytes) -> bool:
    return file.read_bytes() == png if file.is_file() else not (file.exists() or file.is_symlink())


def _markdown(title: str, steps: Sequence[Step], beside: Callable[[bytes], str]) -> str:
    def image(drawing: Drawing) -> str:
        png, alt, _ = drawing().still()
        return f"![{re.sub('</?span>', '', escaped(printable(alt)))}]({beside(png)})"

    sections = (f"## {step.title}\n\n{step.markdown(image)}" for step in steps)
    return "\n\n".join([f"# {title}", *sections]) + "\n"


def _html_row(left: str, right: str, number: str = "") -> str:
    cells = (mathml(tex, False) if tex.strip() else "" for tex in (left, right, number))
    # Without a mathematical font no bracket stretches, so the style sheet draws a matrix's.
    row = "".join(f"<td>{cell}</td>" for cell in cells)
    return (
        "<tr>"
        + re.sub(r"<mo[^>]*>\(</mo>(<mtable.*?</mtable>)<mo[^>]*>\)</mo>", r"\1", row)
        + "</tr>"
    )


def _html_lines(lines: Sequence[Line]) -> str:
    rows = []
    for line in lines:
        *others, (left, right) = line.rows
        rows += [
            *(_html_row(*row) for row in others),
            _html_row(left, *_with_remark(right, line.remark)),
        ]
    return '<div class="lines"><table>\n' + "\n".join(rows) + "\n</table></div>"


def _with_remark(right: str, remark: str) -> tuple[str, str]:
    after, _, number = remark.partition("&")
    return right + after, number


def _html(title: str, steps: Sequence[Step], _: Callable[[bytes], str]) -> str:
    page = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width">',
        f"<title>A worked solution</title><style>{_STYLE}</style>",
        f"<h1>{markup.html(title)}</h1>",
    ]
    for step in steps:
        page.append(f"<h2>{markup.html(step.title)}</h2>")
        for block in step.blocks():
            if isinstance(block, list):
                page.append(_html_lines(block))
            else:
                page.append(
                    f"<p>{block().still().html() if callable(block) else markup.html(block)}</p>"
                )
    return "\n".join(page) + "\n"


def _latex(title: str, steps: Sequence[Step], beside: Callable[[bytes], str]) -> str:
    body = [rf"\section*{{{markup.latex(title)}}}"]
    for step in steps:
        body.append(rf"\subsection*{{{markup.latex(step.title)}}}")
        for block in step.blocks():
            if isinstance(block, str):
                body.append(markup.latex(block))
            elif isinstance(block, list):
                for lines in _in_pages(block):
                    body.append(rf"\[\fitted{{$\displaystyle{displayed(lines)[2:-2]}$}}\]")
            else:
                png, _, width = block().still()
                picture = rf"\includegraphics[width={width * _INCHES:.2f}in]{{{beside(png)}}}"
                body.append(rf"\begin{{center}}\fitted{{{picture}}}\end{{center}}")
    text = "\n\n".join(body).replace("\n\n\\[", "\n\\[")
    return _PREAMBLE % markup.stand_ins(text) + text + "\n\\end{document}\n"


def _in_pages(lines: Sequence[Line]) -> list[list[Line]]:
    pages: list[list[Line]] = [[]]
    for line in lines:
        if pages[-1] and sum(other.height for other in [*pages[-1], line]) > _ROWS:
            pages.append([])
        pages[-1].append(line)
    return pages


_WRITERS = {".md": _markdown, ".html": _html, ".htm": _html, ".tex": _latex}
