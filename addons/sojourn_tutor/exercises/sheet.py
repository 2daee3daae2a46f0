"""`sj.Exercises`: one exercise set as its notebook sees it, with its keys, hints and solutions."""

from __future__ import annotations

import base64
import hashlib
import json
import re
import sys
import textwrap
import tomllib
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from sojourn.errors import ModelError, listed
from sojourn.notation.text import ShownAsTable, Table, escaped
from sojourn.notation.values import display_name

from ..answers.checking import (
    FORMS,
    Key,
    Mistake,
    Stored,
    check,
    check_against,
    check_practice,
    expected_in,
    is_blank,
    make_key,
)
from ..answers.expected import Asked, Bound
from ..answers.verdict import NOT_SAVED, UNANSWERED, Verdict, drawing_in, wrong
from ..saved_work import SavedWork, note_exercise
from . import cards, course
from .kernel import watched_kernel
from .readability import reading
from .review import Homework, Review, review_saved

if TYPE_CHECKING:
    from ..answers.slipped_answers import Worked

_GROUPS = tomllib.loads(Path(__file__).with_name("hints.toml").read_text("utf-8"))["general"]
_GENERAL_HINTS = {kind: group["hints"] for group in _GROUPS for kind in group["kinds"]}


@dataclass(frozen=True, repr=False)
class Help:
    """Hints or a solution. `message` is plain text, apart from a solution's formulas."""

    message: str
    markdown: str

    def __repr__(self) -> str:
        return self.message

    def _repr_markdown_(self) -> str:
        return self.markdown


def hints_of(key: Key) -> list[str]:
    """Return the problem's hints, padded with general ones to at least two."""
    own = key.get("hints", [])
    return _GENERAL_HINTS[key["kind"]][: max(0, 2 - len(own))] + own


def shares_solution(key: Key, keys: Mapping[str, Key]) -> bool:
    """Return whether one of a set's `keys` has the same solution as another."""
    return sum(other.get("solution") == key.get("solution", "") for other in keys.values()) > 1


def answer_text(key: Key) -> str:
    return expected_in(key).show()


KEY_FORMAT = 1
NO_ID = (
    "This can be read, but it is for the sample numbers. Type your ID, run the cells that give "
    "your numbers again, and answer with those."
)
_SAMPLE = "Sample numbers. Type your ID above, and run this cell again."
_HELP_FIELDS = ("hints", "solution", "point", "known")
Mistakes = Iterable[Mistake] | None


def normal_id(student: object) -> str:
    """Return a student's ID in the one spelling by which IDs are compared; "" if it is blank."""
    if is_blank(student):
        return ""
    return unicodedata.normalize("NFKC", str(student)).strip().casefold()


def problems_checked_in(code: str) -> list[str]:
    """Return the names of the practice problems that some code checks."""
    return [name for _, name in re.findall(r"""sheet\.check\(\s*(["'])(.+?)\1""", code)]


class KeyFile(Homework):
    format: int
    keys: dict[str, Key]


def read_key_file(path: Path) -> KeyFile:
    try:
        stored: KeyFile = json.loads(base64.b64decode(path.read_bytes()))
        is_newer, stored["keys"] = stored["format"] > KEY_FORMAT, dict(stored["keys"])
    except (ValueError, KeyError, TypeError):
        raise ModelError(f"{path.name} is damaged. Get a fresh copy of it.") from None
    if is_newer:
        raise ModelError(f"{path.name} was made by a later Sojourn. Upgrade to use it.")
    return stored


class Numbers(ShownAsTable):
    """A student's own numbers for one question, as attributes."""

    def __init__(self, student: str, chosen: dict[str, object]) -> None:
        self._student, self._chosen = student, chosen
        vars(self).update(chosen)

    if TYPE_CHECKING:  # the attributes are whatever the question's author listed

        def __getattr__(self, name: str) -> Any: ...

    def _table(self) -> Table:
        note = "" if self._student else _SAMPLE
        values = [str(value) for value in self._chosen.values()]
        return Table(["", *map(display_name, self._chosen)], [["your numbers", *values]], note)


class Exercises:
    """An exercise set. `key` and `mark` are for its author, and the other methods for students.

    Args:
        name: The set's name. Its practice answers are read from the file `name`.key.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self._keys: dict[str, Key] = {}
        self._hint_counts = Counter[str]()  # so far, for each problem
        self._kernel = watched_kernel()
        self._students: dict[str, str] = {}  # whose numbers each question last drew

    def _key(self, problem: str) -> Key:
        if problem not in self._keys:
            self._keys = self._stored_keys() | self._keys
        if problem not in self._keys:
            raise ModelError(
                f"There is no problem {problem!r}. This set has {listed(self._keys, 30)}."
            )
        return self._keys[problem]

    def check(self, problem: str, answer: object) -> Verdict:
        """Return whether the answer to a practice problem is right, and if not, why not.

        A notebook shows it with buttons for the hints and the solution.

        Args:
            problem: The problem's name.
            answer: A value, typed text or a drawing.
        """
        key = self._key(problem)
        fault = self._kernel.fault_of(self._kernel.variable_holding(answer))
        verdict = wrong(fault) if fault else check_practice(answer, key)
        if verdict.correct and self._kernel.cell:  # only an editor names a cell: no test or marker
            note_exercise(SavedWork(), self.name, problem)
        return cards.Practice(
            **vars(verdict),
            hints=[] if verdict.correct else hints_of(key),
            solution=self.solution(problem).markdown,
            is_shared=shares_solution(key, self._keys),
        )

    def hint(self, problem: str) -> Help:
        """Return the hints for a practice problem, with one more each time.

        Args:
            problem: The problem's name.
        """
        hints = hints_of(self._key(problem))
        self._hint_counts[problem] += 1
        count = self._hint_counts[problem]  # all are shown, since a new output replaces the old
        shown = [(f"Hint {k} of {len(hints)}.", text) for k, text in enumerate(hints[:count], 1)]
        next_move = "Run this again for another hint."
        if count >= len(hints):
            next_move = f'For the whole solution, run sheet.solution("{problem}").'
        return Help(
            "\n".join([*(f"{title} {text}" for title, text in shown), next_move]),
            "\n\n".join([*(f"**{t}** {escaped(text)}" for t, text in shown), escaped(next_move)]),
        )

    def solution(self, problem: str) -> Help:
        """Return the worked solution of a practice problem.

        Args:
            problem: The problem's name.
        """
        key = self._key(problem)
        working = key.get("solution", "This key holds no working, but only the answer.")
        answer = answer_text(key)
        return Help(
            f"{working}\n\nThe answer: {answer}", f"{working}\n\n**The answer:** {escaped(answer)}"
        )

    def numbers(self, student: object, question: str, /, **options: Sequence[object]) -> Numbers:
        """Return a student's own numbers for a homework question, as attributes.

        Args:
            student: The student's ID. A blank one gives sample numbers.
            question: The question's name.
            options: For each attribute, the values from which the ID chooses one.
        """
        # Students' saved work depends on this recipe, so it must never change.
        who, chosen = normal_id(student), {}
        for name, choices in options.items():
            digest = hashlib.sha256(f"{self.name}\n{question}\n{name}\n{who}".encode()).digest()
            chosen[name] = choices[int.from_bytes(digest[:8], "big") % len(choices)]
        self._students[question] = who
        return Numbers(who, chosen)

    def form(self, answer: object, kind: str) -> Verdict:
        """Return whether a homework answer can be read, but not whether it is right.

        Args:
            answer: A value or typed text.
            kind: "number", "vector", "chain", "equation", "formula", "word", "set" or "working".
        """
        if kind not in FORMS:
            raise ModelError(f"There is no kind {kind!r}. Choose from {listed(FORMS, 9)}.")
        name = self._kernel.variable_holding(answer)

        def verdict_on(value: object) -> Verdict:
            fault = self._kernel.fault_of(name) or self._kernel.fault_of("STUDENT_ID")
            return wrong(fault) if fault else self._readability(value, kind, name)

        return cards.Form(**vars(verdict_on(answer)), variable=name, verdict_on=verdict_on)

    def review(self) -> Review:
        """Return the ID and each homework answer as the marker will read them, and the file's name.

        The notebook is saved, and the saved file is run afresh. Nothing says if an answer is right.
        """
        return review_saved(self.name, self._homework(), set(self._students.values()))

    def _homework(self) -> Homework:
        """Return what the nearest key says of the homework. Any other may be another edition's."""
        return next(self._key_files(), None) or Homework()

    def _readability(self, answer: object, kind: str, question: str) -> Verdict:
        """Return what `form` says of a value. `question` is "" if it is not known."""
        if drawing_in(answer) is not None:
            return wrong(NOT_SAVED)
        if is_blank(answer):
            return UNANSWERED
        try:
            stand_ins = self._stand_ins(answer) if kind == "working" else []
            outline = self._homework().get("outline") if question else None
            _, unit = outline["forms"].get(question, ("", None)) if outline else ("", None)
            read = reading(answer, kind, stand_ins, unit)
        except ModelError as fault:
            return wrong(str(fault))
        if "" in self._students.values():  # some numbers were drawn with no ID
            return wrong(NO_ID)
        value = "" if kind == "working" else f": {textwrap.shorten(read, 200, placeholder=' …')}"
        said = f"This reads as {FORMS[kind]}{value}. It is marked after you hand it in."
        if kind == "working" and not stand_ins:
            said += " Its names could not be checked, so use those that the question gives."
        return Verdict(True, said)

    def _stand_ins(self, answer: object) -> list[Stored]:
        """Return the stand-ins of the question whose variable holds the answer, or else all."""
        stored = next((file["stand_ins"] for file in self._key_files() if "stand_ins" in file), {})
        variables = vars(sys.modules["__main__"])  # a notebook's own
        own = [name for name in {*stored, *self._students} if variables.get(name) is answer]
        return [each for name in own or stored for each in stored.get(name, [])]

    def key(
        self,
        problem: str,
        expected: object,
        mistakes: Mistakes = None,
        *,
        fixed_names: bool = False,
        unit: str | None = None,
        whole: bool = False,
        bound: Bound | None = None,
        worked: Worked | None = None,
        hints: Sequence[str] = (),
        point: str = "",
    ) -> None:
        """Set a practice problem's answer. Each mistake is tried, to see that it draws its hint.

        Args:
            problem: The problem's name.
            expected, mistakes, fixed_names, unit, whole, bound, worked: As in `sj.check`.
            hints: What `hint` gives, one at a time.
            point: What the problem teaches, which is said after a right answer.
        """
        if isinstance(hints, str) or not all(isinstance(text, str) for text in (*hints, point)):
            raise ModelError(f"In {problem!r}, give the hints as a list of texts, and one point.")
        mistakes = list(mistakes or ())
        asked = Asked(unit, whole, bound)
        key = self._keys[problem] = make_key(expected, mistakes, fixed_names, asked, worked)
        if hints:
            key["hints"] = list(hints)
        if point:
            key["point"] = point
        if steps := getattr(expected, "steps", None) or getattr(worked, "steps", None):
            key["solution"] = "\n\n".join(map(repr, steps))
        for mistake, hint, *_ in mistakes:
            # `is_known_mistake` will not do, since an earlier mistake's hint may hide this one.
            if (verdict := check_against(mistake, key)).message != hint:
                raise ModelError(f"In {problem!r}, the mistake for {hint!r} draws {verdict!r}.")

    def mark(
        self,
        question: str,
        answer: object,
        expected: object,
        mistakes: Mistakes = None,
        *,
        points: float,
        fixed_names: bool = False,
        unit: str | None = None,
        whole: bool = False,
        bound: Bound | None = None,
        worked: Worked | None = None,
        working: bool = False,
    ) -> float:
        """Return the marks that a homework answer earns. Call it last in a cell's hidden tests.

        Args:
            question: The question's name.
            answer, expected, mistakes: As in `sj.check`.
            points: The marks for a right answer.
            fixed_names, unit, whole, bound, worked, working: As in `sj.check`.
        """
        verdict = check(
            answer,
            expected,
            mistakes,
            fixed_names=fixed_names,
            unit=unit,
            whole=whole,
            bound=bound,
            worked=worked,
            working=working,
        )
        return round(points * verdict.credit, 2)

    def _sealed_keys(self, solutions: Mapping[str, str] = {}, homework: str = "{}") -> str:
        """Return the key file's text, encoded so that nobody sees an answer by accident.

        `solutions` has each problem's solution in Markdown, and `homework` is a `Homework` as JSON.
        """
        keys = {
            name: key | {"solution": solutions[name]} if name in solutions else key
            for name, key in self._keys.items()
        }
        parts = {name: part for name, part in json.loads(homework).items() if part}
        stored = {"format": KEY_FORMAT, "keys": keys} | parts
        return base64.encodebytes(json.dumps(stored).encode()).decode()

    def _stored_keys(self) -> dict[str, Key]:
        """Return the keys in the nearest file. An old file borrows help from the course's own."""
        files = (file["keys"] for file in self._key_files())
        if (keys := next(files, None)) is None:
            raise ModelError(f"The file {self.name}.key is missing. Put it beside this notebook.")
        if any("solution" in key for key in keys.values()):
            return keys
        with suppress(ModelError):
            for later in files:
                for name in keys.keys() & later.keys():
                    if later[name]["expected"] == keys[name]["expected"]:
                        helps = {k: v for k, v in later[name].items() if k in _HELP_FIELDS}
                        keys[name] = cast(Key, helps | keys[name])
        return keys

    def _key_files(self) -> Iterator[KeyFile]:
        """Yield each key file of this set, from the notebook's folder to the course's own."""
        own_folder = Path("exercises", self.name)
        for folder in (Path.cwd(), own_folder, course.ROOT / own_folder):
            path = folder / f"{self.name}.key"
            if path.is_file():
                yield read_key_file(path)
