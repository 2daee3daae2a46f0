"""Finding a student's work in their notebook: the ID, the code and the written answers."""

import difflib
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from sojourn.errors import ModelError
from sojourn_tutor.exercises.sheet import normal_id

from ..files import utf8
from ..sets.assignment import (
    HIDDEN,
    SOLUTION,
    WRITTEN_PROMPT,
    WRITTEN_STUB,
    Assignment,
    Cell,
    Question,
    set_name,
)

MAX_CELLS, MAX_TEXT = 2000, 3_000_000
_QUOTED = r"""("[^"\n]{0,200}"|'[^'\n]{0,200}'|[“‘][^”’\n]{0,200}[”’])"""
_VALUE = r"""(?:"[^"\n]{0,200}"|'[^'\n]{0,200}'|[^;#\n]){0,200}"""
# An assignment to the name that is put in its {}, which captures the value
_ASSIGNMENT = r"(?m)(?:^|(?<=;))[^\S\n]{{0,40}}{}(?: ?: ?str)?[^\S\n]{{0,40}}=(?!=)({})"
_ID_ASSIGNMENT = re.compile(_ASSIGNMENT.format("STUDENT_ID", _VALUE))


class AnotherNotebook(ModelError):
    """It is sound, but it is not this set."""


@dataclass(frozen=True)
class Code:
    """A piece of a student's code, ready to run."""

    position: int  # in the notebook, from 1
    source: str
    question: str = ""  # the one that it stands under
    is_guess: bool = False  # taken from a text cell, and run only if there is no other answer


@dataclass(frozen=True)
class Work:
    """All that is marked in one notebook."""

    student: str  # as typed
    code: list[Code]
    other_ids: list[str] = field(default_factory=list)
    written: dict[str, str] = field(default_factory=dict)
    guessed: list[str] = field(default_factory=list)  # written answers that were found elsewhere
    touched: dict[str, int] = field(default_factory=dict)  # by question, a cell that was written in
    unknown_questions: list[str] = field(default_factory=list)  # which the solutions lack
    names_its_set: bool = True


@dataclass(frozen=True)
class _Placed:
    """A student's cell, with its place among the solution's cells."""

    position: int
    cell: Cell
    after: int  # the last of the solution's cells that is this one, or comes before it
    original: Cell | None  # the solution's cell that it began as
    under: Question | None  # the question that it stands under

    @cached_property
    def added(self) -> str:
        """What the student wrote in it. Our wording may have changed a little since."""
        text = self.cell.source.replace(WRITTEN_STUB, "").replace(WRITTEN_PROMPT, "")
        if self.original is None:
            return text.strip()
        ours = HIDDEN.sub("", SOLUTION.sub("", self.original.source))
        given = [line.strip() for line in ours.splitlines() if line.strip()]
        lines = [line for line in text.splitlines() if line.strip() not in given]
        if self.original.role == "text":
            lines = [
                new for line in lines[:200] if (new := _added_to_line(line, given)) is not None
            ]
        return "\n".join(lines).strip()


def _added_to_line(line: str, given: list[str]) -> str | None:
    """Return what a line adds to the question's own lines, or None if it only rewords one."""
    if start := next((ours for ours in given if line.startswith(ours)), None):
        return line.removeprefix(start)
    is_ours = len(line) < 3000 and difflib.get_close_matches(line, given, 1, 0.7)
    return None if is_ours else line


def _are_alike(ours: str, theirs: str) -> bool:
    return difflib.SequenceMatcher(None, ours.split(), theirs[:5000].split()).ratio() > 0.7


def cells_in(content: bytes) -> list[Cell]:
    """Return a notebook's cells, without their outputs."""

    def text(value: object) -> str:
        lines = re.sub("\r\n?", "\n", utf8(str(value or "")).decode())
        return re.sub("[\0-\x08\x0b-\x1f]", "", lines)  # which a spreadsheet would choke on

    try:
        cells = [
            Cell(
                text("".join(cell["source"])),
                cell["cell_type"] == "code",
                text(cell.get("id")),
                text(((cell.get("metadata") or {}).get("nbgrader") or {}).get("grade_id")),
            )
            for cell in json.loads(content)["cells"]
        ]
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise ModelError("it is not a Jupyter notebook, or is damaged") from None
    if len(cells) > MAX_CELLS or sum(len(cell.source) for cell in cells) > MAX_TEXT:
        raise ModelError(f"it has over {MAX_CELLS:,} cells, or over {MAX_TEXT:,} characters")
    return cells


def _place_cells(cells: list[Cell], assignment: Assignment) -> Iterator[_Placed]:
    """Yield each cell with its place. One that has lost its metadata is known by its text."""

    def opening(cell: Cell) -> str:
        line = cell.source.lstrip()[:200].partition("\n")[0]
        return re.split("[=,]" if cell.is_code else r"(?<=:\*\*)", line)[0].strip()

    ours = assignment.cells
    public = [(k, cell, opening(cell)) for k, cell in enumerate(ours) if cell.role != "private"]
    names, after = {cell.name for cell in cells}, -1
    for position, cell in enumerate(cells, 1):
        first = opening(cell)
        ahead = [each for each in public if each[0] > after]
        # The surest match comes first.
        # The names of answer cells are their numbers, which move when a set gains a problem.
        matches = [k for k, c, _ in public if c.name == cell.name and c.role in ("test", "written")]
        matches += [
            k
            for k, c, line in public
            if c.id == cell.id != "" and (line == first or _are_alike(c.source, cell.source))
        ]
        matches += [
            k
            for k, c, line in ahead
            if line == first and c.is_code == cell.is_code and not (c.name and c.name in names)
            if sum(other == line for *_, other in public) == 1 or c.role == "written"
        ]
        matches += [k for k, c, line in ahead if c.name == cell.name != "" and line == first]
        matches += [k for k, c, _ in ahead[:1] if c.name == cell.name != ""]
        after = matches[0] if matches else after
        under = next((q for q in reversed(assignment.questions) if q.span[0] <= after), None)
        yield _Placed(position, cell, after, ours[after] if matches else None, under)


def _id_in(value: str, code: str) -> str:
    """Return the ID that a value spells, following it once if it is a variable set in `code`."""
    if quoted := "".join(part[1:-1] for part in re.findall(_QUOTED, value)):
        return quoted.strip()
    bare = re.sub(r"""^str\(|^f(?=["'])|[()"']""", "", value.strip()).strip()
    variable = re.search(_ASSIGNMENT.format(re.escape(bare), _VALUE), code) if bare else None
    return _id_in(variable[1], "") if variable else bare


def _student_ids(placed: list[_Placed], id_cell: int) -> list[str]:
    """Return each distinct ID in the notebook, with the one in the ID's own cell first."""
    code = "\n".join(p.cell.source for p in placed if p.cell.is_code)
    found = []
    for p in sorted(placed, key=lambda p: not (p.original and p.after == id_cell)):
        if p.cell.is_code or p.cell.source.lstrip().startswith("STUDENT_ID"):
            found += reversed(_ID_ASSIGNMENT.findall(p.cell.source))
    ids = [_id_in(value, code) for value in found[:20]]
    ids += [each[1:-1] for each in re.findall(r"sheet\.numbers\(\s{0,40}" + _QUOTED, code)[:20]]
    distinct: dict[str, str] = {}
    for each in ids:
        distinct.setdefault(normal_id(each), each.strip()[:200])
    return [each for key, each in distinct.items() if key]


def _without_answers(text: str, assignment: Assignment) -> str:
    """Return text without what it assigns to the automatic questions, such as working."""
    names = "|".join(question.name for question in assignment.automatic) or "(?!)"
    value = r"""[a-zA-Z]{0,2}(?s:"{3}.*?"{3}|'{3}.*?'{3})|[^#\n]*"""
    return re.sub(rf"(?m)^[^\S\n]{{0,40}}(?:{names}) *= *(?:{value})", "", text).strip()


def _prose(p: _Placed, assignment: Assignment) -> str:
    """Return the student's words in a cell, which in code are its comments and long strings."""
    if p.original and p.original.role == "written":
        return p.added
    if not p.cell.is_code and p.under and p.under.is_written:
        return p.added
    text = _without_answers(p.added, assignment)
    if not p.cell.is_code:
        return text
    strings = re.findall(r'''(?s)"""(.*?)"""|\'\'\'(.*?)\'\'\'|["']([^\n"]{40,})["']''', text)
    comments = re.findall(r"(?m)#+ ?(.*)", text)
    is_only_words = not re.search(r"[=#\"]|\w\(", text) and len(text.split()) > 5
    return text if is_only_words else "\n".join(comments + ["".join(s) for s in strings]).strip()


def _written_under(question: Question, placed: list[_Placed], assignment: Assignment) -> str:
    texts = (_prose(p, assignment) for p in placed if p.under == question)
    return "\n\n".join(filter(None, texts))


def _written_elsewhere(question: Question, placed: list[_Placed], assignment: Assignment) -> str:
    """Return any words that could be meant for the question, and are not another's answer."""
    label, found = re.match(r"#+ *([A-Z]\w{0,8} ?\d+)", question.text), []
    for p in placed:
        under, text = p.under, _prose(p, assignment)
        is_named = label and re.search(rf"(?i)\b{label[1]}\b", text)
        is_just_above = under and under.span[-1] <= p.after < question.span[0]
        is_ours = p.original and p.original.role == "text"  # which may have been reworded since
        is_anothers = (under and under.is_written) or (p.original and p.original.role == "answer")
        if (is_ours or is_anothers) and not is_named:
            continue
        words = len(text.split())
        if (is_named and words > 3) or (is_just_above and words > 5) or (under and words > 20):
            found.append(text)
    return "\n\n".join(found)


def _code_in(p: _Placed, assignment: Assignment, student: str) -> Iterator[Code]:
    """Yield a cell's code, and a guess at any answer in it that is not quite Python."""
    names = "|".join(question.name for question in assignment.automatic)
    under, source = p.under, p.cell.source
    if p.cell.is_code:
        # An untouched `h1 = ...` must not wipe out an answer that was given above it.
        source = re.sub(rf"(?m)^({names}) *= *\.\.\. *(#.*)?$", "", source)
        source = _ID_ASSIGNMENT.sub(lambda m: f"{m[0].removesuffix(m[1])} {student!r}", source)
        is_prose = under and under.is_written and _prose(p, assignment) == p.added != ""
        if source.strip() and not is_prose:
            yield Code(p.position, source, under.name if under and not under.is_written else "")
        # Not Python, but plain enough: h2 = 6.25 minutes, or h2 = ...6.25
        near_miss = rf"(?m)^({names}) *= *(?:\.\.\. *(\d[\w./ %]*)|(\d[\d./]* ?%|[\d./]+ [a-z ]+))$"
        for name, *values in re.findall(near_miss, source)[:10]:
            yield Code(p.position, f"{name} = {''.join(values)!r}", name, True)
        return
    text = re.sub(r"(?m)^```.*|[`$]|\*\*(?=h\d)", "", p.added)
    for name, value in re.findall(rf"(?m)^[^\S\n]{{0,40}}({names}) *= *(\S.*)", text)[:10]:
        if value.strip(". "):
            yield Code(p.position, text, name, True)
            yield Code(p.position, f"{name} = {value.strip('* ')!r}", name, True)


def work_in(cells: list[Cell], assignment: Assignment) -> Work:
    """Return the work in a notebook, or raise `AnotherNotebook` if it is not this set."""
    names = [question.name for question in assignment.automatic]
    found = set_name(cells)
    if found not in (None, assignment.name):
        raise AnotherNotebook(f"it is the set {found}, not {assignment.name}")
    text = "\n".join(cell.source for cell in cells if cell.is_code)
    if not found and not re.search(rf"\b({'|'.join(names)})\b", text):
        raise AnotherNotebook(f"it has none of the answers {', '.join(names)}")
    placed = list(_place_cells(cells, assignment))
    student, *others = _student_ids(placed, assignment.id_cell) or [""]
    touched = {
        p.under.name: p.position
        for p in placed
        if p.under and p.added and (p.original is None or p.original.is_code)
    }
    asked = re.findall(r"(?m)^sheet\.form\((\w{1,40}),", text)
    below = {q: _written_under(q, placed, assignment) for q in assignment.written}
    elsewhere = {q: _written_elsewhere(q, placed, assignment) for q in below if not below[q]}
    return Work(
        student=student,
        other_ids=others,
        code=[code for p in placed for code in _code_in(p, assignment, student)],
        written={q.name: below[q] or elsewhere[q] for q in assignment.written},
        touched=touched,
        unknown_questions=sorted({cell.name for cell in cells} & set(asked) - set(names))[:10],
        names_its_set=found is not None,
        guessed=[q.name for q in elsewhere if elsewhere[q]],
    )
