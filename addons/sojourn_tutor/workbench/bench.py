"""The workbench itself: one screen at a time, the way to others, and saving each change."""

import base64
import io
import re
import time
from collections.abc import Callable
from functools import partial

from sojourn.errors import ModelError
from sojourn_data.files.grid import Grid, read_source

from ..problems import stories
from ..problems.problem import Problem
from ..problems.tables import is_problem
from ..saved_work import Json, Record, SavedWork, content_of, finished_stories, is_saved_work
from .own import OwnScreen
from .posed import PosedScreen
from .screen import Button, Message, Screen, stored

MAX_FILE = 2_000_000  # bytes


class Bench:
    """Takes a message and gives a view. Nothing is read or saved until it is `attach`ed.

    Args:
        home: The screen that was asked for.
        chapter: If it is practice, the chapter whose stories come next.
        is_free: Whether any of those stories would have done, since no seed was given.
    """

    def __init__(self, home: Screen, chapter: int = 0, is_free: bool = False) -> None:
        self.home = self.screen = home
        self.chapter, self.is_free = chapter, is_free
        self._name = f"chapter {chapter}" if is_free else home.key
        self._trail: dict[str, Json] = {home.key: self._source_of(home)}  # each screen, by its key
        self._screens = {home.key: home}
        self._saved: SavedWork | None = None
        self._versions: dict[str, tuple[str, Json]] = {}  # by key: the record in use, as last seen
        self._records: dict[str, Record] = {}
        self._notice, self._echo, self._is_touched = "", "", False
        self._guest: Screen | None = None  # see `visit`

    def _source_of(self, screen: Screen) -> Json:
        """Return what is needed to pose a screen's problem again."""
        if not isinstance(screen, PosedScreen):
            return {}
        problem = screen.problem
        if isinstance(self.home, PosedScreen) and not self.chapter:
            return Json(seed=problem.seed)  # it is the same file, with other numbers
        found = {"story": problem.name} if problem.name else {"source": problem.source}
        return Json(found, seed=problem.seed)

    def _posed(self, source: Json) -> PosedScreen:
        name, text = stored(source, "story", ""), stored(source, "source", "")
        if name:
            text = stories.story_called(name).source
        elif not text and isinstance(self.home, PosedScreen):
            name, text = self.home.problem.name, self.home.problem.source
        problem = Problem(text, stored(source, "seed", 0), name)
        problem.require_answers()
        return PosedScreen(problem)

    def attach(self, saved: SavedWork) -> None:
        """Bring back the saved work, and go to where it was left unless that was finished."""
        if self._saved:
            return
        self._saved, self._records = saved, saved.records()
        mine = [
            record
            for record in self._records.values()
            if record.get("opened_by") == self._name
            or (self.is_free and record.get("chapter") == self.chapter and "story" in record)
        ]
        if self.is_free:
            mine = [record for record in mine if "story" in record.get("problem", {})]
        earlier = {record["key"]: record.get("problem", {}) for record in mine}
        self._trail = earlier | self._trail if self.is_free else self._trail | earlier
        if self._is_touched:  # by a program, whose changes come first
            return
        self._load(self.home)
        last = max(mine, key=lambda record: record["time"], default=None)
        if last and not last.get("is_finished") and last["key"] != self.home.key:
            self._guarded(lambda: self._go_to(last["key"]))
            if self.is_free and self.screen is not self.home and self.home.key not in earlier:
                del self._trail[self.home.key]

    def _versions_of(self, key: str) -> list[str]:
        return [name for name, record in self._records.items() if record["key"] == key]

    def _load(self, screen: Screen, name: str = "") -> None:
        """Restore a version of a screen's work: by default, the one that was last in use."""
        names = self._versions_of(screen.key)
        name = name or max(names, key=lambda each: self._records[each]["time"], default="")
        try:
            if name:
                screen.restore(self._records[name]["state"])
                screen.view()
        except Exception:  # a damaged state can fail in any way
            self._notice = "The work that was saved here is damaged, so this is a fresh start."
            screen.restore({})
            name = ""
        self._versions[screen.key] = name, self._records[name]["state"] if name else screen.state()

    def _go_to(self, key: str) -> None:
        if key not in self._screens:
            self._open(self._posed(self._trail[key]))
        else:
            self.screen = self._screens[key]

    def _open(self, screen: Screen) -> None:
        if screen.key not in self._screens:
            self._screens[screen.key] = screen
            self._load(screen)
        self.screen = self._screens[screen.key]
        self._trail.setdefault(screen.key, self._source_of(screen))

    def visit(self, source: Json, state: Json | None) -> None:
        """Go to a problem, or home if `source` is empty, and show any `state` on it.

        The visit leaves the saved work alone. Once the state is changed, it is another version.
        """
        self._open(self._posed(source) if source else self.home)
        self._guest = screen = self.screen
        if state is not None and content_of(state) != content_of(screen.state()):
            try:
                screen.restore(state)
                screen.view()
                self._versions[screen.key] = "", screen.state()
            except Exception:  # a damaged state can fail in any way
                screen.restore({})
                self._load(screen)
                raise ModelError("The working in it is damaged, and was left out.") from None

    @property
    def place(self) -> tuple[Json, Json]:
        """The arguments with which `visit` comes back to what is on screen."""
        return self._trail[self.screen.key], self.screen.state()

    def handle(self, *messages: Message) -> Json:
        """Carry out some messages, save what they changed, and return the new view."""
        for message in messages:
            self._echo = message.get("id", "")
            if message["do"] not in ("open", "resize"):
                self._notice, self._is_touched = "", True
            before = self.screen
            self._guarded(partial(self._carry_out, message))
            is_opened = message["do"] == "open" and self.screen is not self._guest
            self._save(self.screen is not before or is_opened or message["do"] == "version")
        return self.view()

    def _guarded(self, action: Callable[[], None]) -> None:
        try:
            action()
        except ModelError as fault:
            self._notice = notice_of(fault)

    def _carry_out(self, message: Message) -> None:
        do, keys, text = message["do"], list(self._trail), message.get("text", "")
        if do == "back":
            self._go_to(keys[max(0, keys.index(self.screen.key) - 1)])
        elif do == "another":
            self._another(keys[keys.index(self.screen.key) + 1 :])
        elif do == "restart":
            self.screen.restore({})
            self._versions[self.screen.key] = "", {}
        elif do == "version":
            self._records = self._saved.records() if self._saved else {}
            names, (current, _) = (
                self._versions_of(self.screen.key),
                self._versions[self.screen.key],
            )
            self._load(self.screen, names[names.index(current) - 1] if current in names else "")
        elif do == "upload":
            self._take_file(base64.b64decode(text), message)
        elif do == "write":
            self._take_text(text, message)
        elif do != "open":
            self.screen.handle(message)

    def _take_file(self, content: bytes, message: Message) -> None:
        if len(content) > MAX_FILE:
            raise ModelError(f"The limit for a file is {MAX_FILE // 10**6} MB. Use sj.read_chain.")
        if not (self._saved and is_saved_work(content)):
            return self._take_text(_text_in(content), message)
        self._notice, self._records = self._saved.merge(content), self._saved.records()
        for screen in self._screens.values():
            self._load(screen)

    def _take_text(self, text: str, message: Message) -> None:
        """Pose a problem file, or else put the text in the chain's box."""
        if isinstance(self.screen, OwnScreen) and is_problem(text):
            if message["do"] == "write":  # so that it stays there, should it need mending
                self.screen.drawing.write(text)
            return self._open(self._posed({"source": text}))
        if message["do"] == "upload":
            self.screen.handle({"do": "set", "key": "model", "text": "chain"})
            self.screen.handle({"do": "set", "key": "chain.kind", "text": ""})
        self.screen.handle({"do": "write", "text": text})

    def _another(self, later: list[str]) -> None:
        """Go on to a problem that was left unfinished, or else to a new one."""
        done = {record["key"] for record in self._records.values() if record.get("is_finished")}
        if waiting := [key for key in later if key not in done]:
            return self._go_to(waiting[0])
        assert isinstance(self.screen, PosedScreen)
        problem = self.screen.problem
        seed = max(stored(source, "seed", 0) for source in self._trail.values())
        source = self._source_of(self.screen) | {"seed": seed + 1}
        if self.chapter:
            finished = finished_stories(self._records, self.chapter)
            name, seed = stories.next_story(self.chapter, problem.name, seed, finished)
            source = {"story": name, "seed": seed}
        self._open(self._posed(source))

    def _save(self, is_visit: bool) -> None:
        """Save the screen if it has changed, or if it is a problem that should open next time."""
        screen, state = self.screen, self.screen.state()
        name, known = self._versions.get(screen.key, ("", {}))
        is_new = not name and content_of(state) == content_of(known)
        is_place = is_visit and (bool(name) or len(self._trail) > 1 or self.is_free)
        if not self._saved or not (is_place or (state != known and not is_new)):
            return
        record: Record = {
            **screen.outcome(),
            "key": screen.key,
            "state": state,
            "time": time.time(),
            "problem": self._trail[screen.key],
            "opened_by": self._name,
        }
        self._versions[screen.key] = self._saved.save(name, record, known), state
        self._records = self._saved.records()

    def view(self) -> Json:
        screen, keys = self.screen, list(self._trail)
        view = screen.view()
        links = [Button(do="back", label="‹ Back")] if keys.index(screen.key) else []
        names, current = self._versions_of(screen.key), self._versions.get(screen.key, ("",))[0]
        if any(name != current for name in names):
            place = f" ({names.index(current) + 1} of {len(names)})" if current in names else ""
            links.append(Button(do="version", label=f"Other version{place}"))
        if current:
            links.append(Button(do="restart", label="Start again"))
        if isinstance(screen, PosedScreen):
            view |= self._about_problem(screen, links)
        notices = [self._notice, self._saved.fault if self._saved else ""]
        return view | {
            "echo": self._echo,
            "key": f"{screen.key} {view.get('part', '')}",
            "tab": screen.tab,
            "links": links,
            "notices": list(filter(None, notices)),
        }

    def _about_problem(self, screen: PosedScreen, links: list[Button]) -> Json:
        """Return the call that gives this problem, and how far the chapter's stories have got."""
        problem, is_finished = screen.problem, screen.outcome()["is_finished"]
        another = Button(do="another", label="Another one", is_main=True)
        about = Json()
        if (self.chapter or problem.has_numbers) and is_finished and screen.tab == "working":
            about["buttons"] = [another]
        elif self.chapter or problem.has_numbers:
            links.append({**another, "is_main": False})
        if self.chapter:
            about["call"] = stories.call_for(problem)
        if self.chapter and is_finished:
            done = finished_stories(self._records, self.chapter) | {problem.name}
            about["stories"] = [story.name in done for story in stories.stories_of(self.chapter)]
        return about


def notice_of(fault: ModelError) -> str:
    """Return the fault in a file or a problem, without its advice on Python's arguments."""
    said = re.sub(r"\b([Pp])ass kind='(\w+)'", r'\1ut kind = "\2"', str(fault))
    return re.sub(r" If [^.]*, pass encoding=\S*", "", said)


def _text_in(content: bytes) -> str:
    """Return a file's text, or a workbook's cells with tabs between them."""
    found = read_source(io.BytesIO(content), None, None)
    if isinstance(found, Grid):
        return "\n".join("\t".join(row.cells) for row in found.every_row)
    return found.replace("\r\n", "\n").replace("\r", "\n")
