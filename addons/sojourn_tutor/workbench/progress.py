"""`progress`: what the saved work says has been finished, which slips recur, and what is next."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from sojourn.notation.text import escaped

from ..exercises import course
from ..exercises.sheet import read_key_file
from ..problems.stories import stories
from ..saved_work import SavedWork, finished_stories
from ..slips.catalogue import MESSAGES
from ..working.report import COLORS

MAX_SLIPS = 3


class Tally(NamedTuple):
    done: int
    total: int

    def __str__(self) -> str:
        return f"{self.done} of {self.total}"

    def html(self) -> str:
        if not self.total:
            return ""
        share = f"{self.done / self.total:.0%}"
        fill = f"linear-gradient(to right,{COLORS['right']} {share},#8884 {share})"
        bar = f"display:inline-block;width:5em;height:.6em;border-radius:.3em;background:{fill}"
        return f'<span style="{bar}"></span> {self}'


class ChapterProgress(NamedTuple):
    name: str  # of its notebook, such as 05_post_office
    title: str
    stories: Tally
    exercises: Tally

    @property
    def is_begun(self) -> bool:
        return bool(self.stories.done or self.exercises.done)


@dataclass(frozen=True, repr=False)
class Progress:
    """Each chapter's tallies, and each slip with the number of problems in which it was made."""

    chapters: list[ChapterProgress]
    slips: list[tuple[str, int]]
    next_step: tuple[str, str]  # what to do, and its notebook's path from the chapters
    fault: str

    def _slip_lines(self) -> list[str]:
        return [f"In {count} problems: {MESSAGES[slip]}" for slip, count in self.slips]

    def __repr__(self) -> str:
        begun = (c for c in self.chapters if c.is_begun)
        rows = [f"{c.title}: {c.stories} stories, {c.exercises} exercises" for c in begun]
        lines = [self.fault, *(rows or ["Nothing is finished yet."]), *self._slip_lines()]
        return "\n".join([*filter(None, lines), f"Next: {self.next_step[0]}"])

    def _repr_html_(self) -> str:
        words, path = self.next_step
        html = f"<p>{escaped(self.fault)}</p>" if self.fault else ""
        html += f'<p><b>Next:</b> <a href="{path}">{escaped(words)}</a></p>'
        if not any(chapter.is_begun for chapter in self.chapters):
            return f"{html}<p>Each story and practice exercise that you finish will show here.</p>"
        left = 'style="text-align:left"'
        rows = (
            f'<tr><th scope="row" {left}><a href="{c.name}.ipynb">{escaped(c.title)}</a></th>'
            f"<td {left}>{c.stories.html()}</td><td {left}>{c.exercises.html()}</td></tr>"
            for c in self.chapters
        )
        head = "".join(
            f'<th scope="col" {left}>{h}</th>' for h in ("Chapter", "Stories", "Exercises")
        )
        html += f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody></table>"
        slips = "".join(f"<li>{escaped(line)}</li>" for line in self._slip_lines())
        return html + (slips and f"<p><b>Slips that recur</b></p><ul>{slips}</ul>")


def _next_step(chapters: list[ChapterProgress], unfinished: int | None) -> tuple[str, str]:
    """Return the problem that was left half done, or else more of the furthest chapter begun."""
    for chapter in chapters:
        if int(chapter.name[:2]) == unfinished:
            return (
                f"Finish the story that you began in chapter {unfinished}.",
                f"{chapter.name}.ipynb",
            )
    furthest = max((k for k, chapter in enumerate(chapters) if chapter.is_begun), default=0)
    for chapter in chapters[furthest:] + chapters[:furthest]:
        name, number = chapter.name, int(chapter.name[:2])
        if not chapter.is_begun and (chapter.stories.total or chapter.exercises.total):
            return f"Read chapter {number}.", f"{name}.ipynb"
        if chapter.stories.done < chapter.stories.total:
            return f"Do another story in chapter {number}.", f"{name}.ipynb"
        if chapter.exercises.done < chapter.exercises.total:
            return f"Do the exercises for chapter {number}.", f"../exercises/{name}/{name}.ipynb"
    return "You have finished them all. Try a model of your own.", "13_your_own_model.ipynb"


def _title(notebook: Path) -> str:
    """Return a chapter's heading as far as its colon."""
    found = re.search(r'"# ([^:\\"]+)', notebook.read_text("utf-8"))
    return found[1] if found else notebook.stem


class Chapter(NamedTuple):
    name: str  # of its notebook
    title: str
    exercises: Sequence[str]  # the names of its set's practice problems


def chapters_in(root: Path) -> list[Chapter]:
    """Return the chapters of a copy of the course, but for the first, which has nothing to do."""
    found = []
    for path in sorted(root.glob("notebooks/[0-9][0-9]_*.ipynb")):
        key_file = root / "exercises" / path.stem / f"{path.stem}.key"
        keys = read_key_file(key_file)["keys"] if key_file.is_file() else {}
        if path.name != course.FIRST_CHAPTER:
            found.append(Chapter(path.stem, _title(path), list(keys)))
    return found


def progress() -> Progress:
    """Return what you have finished in each chapter, the slips that recur, and what to do next."""
    return progress_in(SavedWork(), chapters_in(course.ROOT))


def progress_in(saved: SavedWork, outline: Sequence[Chapter]) -> Progress:
    records, by_chapter, chapters = saved.records(), stories(), []
    exercises = {record.get("exercise") for record in records.values() if record.get("is_finished")}
    for name, title, keys in outline:
        number = int(name[:2])
        told = {story.name for story in by_chapter.get(number, [])}
        chapters.append(
            ChapterProgress(
                name,
                title,
                Tally(len(told & finished_stories(records, number)), len(told)),
                Tally(sum(f"{name} {key}" in exercises for key in keys), len(keys)),
            )
        )
    made = {(r["key"], str(slip)) for r in records.values() for slip in r.get("slips", [])}
    counts = Counter(slip for _, slip in sorted(made) if slip in MESSAGES)
    slips = [(slip, count) for slip, count in counts.most_common(MAX_SLIPS) if count > 1]
    practice = [record for record in records.values() if record.get("story")]
    last = max(practice, key=lambda record: record["time"], default=None)
    is_half_done = last and not last.get("is_finished") and _has_work(last["state"])
    unfinished = last.get("chapter") if last and is_half_done else None
    return Progress(chapters, slips, _next_step(chapters, unfinished), saved.fault)


def _has_work(state: dict[str, object]) -> bool:
    return bool(state.get("parts") or state.get("drawing", {"text": ""}) != {"text": ""})
