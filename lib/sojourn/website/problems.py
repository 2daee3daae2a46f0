"""A set's practice problems as HTML. They come from the students' copy, which has no homework
solution, and whatever was typed into its answer cells is left out."""

import re
from html import escape
from pathlib import Path

from .. import course
from ..homework import helping
from ..homework.checking import Key
from ..homework.sheet import read_keys
from . import markup

_CHECK = re.compile(r"""sheet\.check\(\s*["'](.+?)["']""")


def _help(key: Key, label: str) -> str:
    hints = (
        markup.folded(f"Hint {k}{label}", f"<p>{escape(text)}</p>")
        for k, text in enumerate(helping.hints_of(key), 1)
    )
    solution = re.sub(r"^\*\*Solution\.\*\*\s*", "", helping.solution(key).markdown)
    point = f"<p>{escape(key['point'])}</p>" if "point" in key else ""
    return "".join([*hints, markup.folded(f"Solution{label}", markup.markdown(solution) + point)])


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
    keys = read_keys(path.with_suffix(".key"))
    parts, question, asked = [_opening(first.source, path)], "", 0
    for cell in cells:
        if re.search(r"(?m)^#+ Homework|STUDENT_ID", cell.source):
            break
        if cell.cell_type == "markdown":
            question += "\n\n" + re.sub(r"(?s)^## Practice.*?(?=^###)", "", cell.source, flags=re.M)
        elif names := [name for name in _CHECK.findall(cell.source) if name in keys]:
            if question:
                parts.append(markup.markdown(re.sub(r"(?m)^###", "##", question)))
                question, asked = "", 0
            for name in names:
                asked += 1
                parts.append(_help(keys[name], f" (part {asked})" * (asked > 1)))
    return "\n".join(parts)
