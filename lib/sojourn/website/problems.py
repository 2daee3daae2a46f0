"""A set's practice problems as HTML. They come from the students' copy, which has no homework
solution, and whatever was typed into its answer cells is left out."""

import re
from collections.abc import Sequence
from html import escape
from itertools import groupby, takewhile
from pathlib import Path

from .. import course
from ..homework import helping
from ..homework.checking import Key
from ..homework.sheet import checked_in, read_key_file
from . import markup

_HOMEWORK = re.compile(r"(?m)^#+ Homework|STUDENT_ID")


def _problem(question: str, keys: Sequence[Key]) -> str:
    """A problem with several parts has a key for each, and they may share their working."""
    parts = {f", part {k}" * (len(keys) > 1): key for k, key in enumerate(keys, 1)}
    hints = (
        markup.folded(f"Hint {k}{part}", f"<p>{escape(text)}</p>")
        for part, key in parts.items()
        for k, text in enumerate(helping.hints_of(key), 1)
    )
    workings = dict.fromkeys(key.get("solution", "").removeprefix("**Solution.**") for key in keys)
    answers = (
        f"<p><strong>The answer{part}:</strong> {escape(helping.as_answer(key))}</p>"
        f"<p>{escape(key.get('point', ''))}</p>"
        for part, key in parts.items()
    )
    solution = markup.folded("Solution", "".join([*map(markup.markdown, workings), *answers]))
    question = re.sub(r"(?m)^###", "##", question).replace(">Hint<", ">Where to begin<")
    return "".join([markup.markdown(question), *hints, solution])


def _opening(text: str, path: Path) -> str:
    """The set's title. The rest of its first cell is about typing into a notebook."""
    title = re.search(r"(?m)^# .*", text)
    chapter = re.search(r"\[chapter \d+\]\(.*?\)", text)
    return markup.markdown(
        f"{title[0] if title else '# ' + path.stem}\n\n"
        + (f"These go with {chapter[0]}. " if chapter else "")
        + "Work each on paper, and open its hints one at a time if you are stuck. "
        "To have your answers checked, and for the homework, "
        f"[install the course](/README.md#install) and open `exercises/{path.stem}`."
    )


def problems(path: Path) -> str:
    first, *cells = course.read(path).cells
    keys = read_key_file(path.with_suffix(".key"))["keys"]
    parts, question = [_opening(first.source, path)], ""
    practice = takewhile(lambda cell: not _HOMEWORK.search(cell.source), cells)
    for kind, run in groupby(practice, lambda cell: cell.cell_type):
        text = "\n\n".join(cell.source for cell in run)
        if kind == "markdown":
            question += "\n\n" + re.sub(r"(?ms)^## Practice.*?(?=^###)", "", text)
        elif asked := [keys[name] for name in checked_in(text) if name in keys]:
            parts.append(_problem(question, asked))
            question = ""
    return "\n".join(parts)
