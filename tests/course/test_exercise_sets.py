"""Every set: the students' copy matches its source, and the homework is fair for any ID."""

import json
import math
import re
import tomllib
from pathlib import Path

import nbformat
import pytest
from tests import sweeps

import sojourn as sj
from sojourn_teach.sets import solution_notebook
from sojourn_teach.sets.assignment import data_of
from sojourn_teach.sets.outline import outline
from sojourn_teach.sets.proof import prove
from sojourn_teach.sets.release import for_students, practice_solutions
from sojourn_tutor.answers.checking import FORMS, check_against, kind_of, make_key
from sojourn_tutor.answers.expected import Asked
from sojourn_tutor.exercises.sheet import Numbers, read_key_file

ROOT = Path(__file__).parents[2]
SETS = sorted(ROOT.glob("solutions/*/*.ipynb"))
every_set = pytest.mark.parametrize("path", SETS, ids=lambda path: path.stem)


def released(path):
    return ROOT / "exercises" / path.stem / path.name


def homework(book):
    """The compiled cells after the one that sets the ID, each with its role."""
    code = [cell for cell in book.cells if cell.cell_type == "code"]
    first = next(i for i, cell in enumerate(code) if cell.source.startswith("STUDENT_ID ="))
    return [
        (solution_notebook.role(c), compile(c.source, "cell", "exec")) for c in code[first + 1 :]
    ]


def prepared(book):
    names = {}
    exec(next(cell.source for cell in book.cells if solution_notebook.role(cell) == "setup"), names)
    return names


@every_set
def test_exercises_are_generated_from_solutions(path):
    book = solution_notebook.read(path)
    assert nbformat.writes(for_students(book)) + "\n" == released(path).read_text("utf-8")
    names = {}
    for cell in book.cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
    key = released(path).with_suffix(".key")
    the_set = solution_notebook.assignment(path)
    homework = {
        "stand_ins": read_key_file(key).get("stand_ins", {}),  # tested in test_form.py
        "outline": outline(the_set, for_students(book), data_of(the_set, path.parent)),
    }
    sealed = names["sheet"]._sealed_keys(practice_solutions(book), json.dumps(homework))
    assert sealed == key.read_text()


@every_set
def test_students_copy_holds_no_answers(path):
    text = released(path).read_text("utf-8")
    for giveaway in (
        "sheet.key(",
        "sheet.mark(",
        "SOLUTION",
        "**Solution",
        "# Solution",
        "assert ",
    ):
        assert giveaway not in text
    assert [solution_notebook.role(cell) for cell in solution_notebook.read(path).cells].count(
        "written"
    ) == 1


@every_set
def test_practice_solutions_pass_and_blanks_do_not(path):
    keys = sj.Exercises(path.stem)._stored_keys()
    cells = [
        c
        for c in solution_notebook.read(path).cells
        if "sheet.check(" in c.source and c.cell_type == "code"
    ]
    asked = {name for c in cells for name in re.findall(r'sheet\.check\("([^"]+)"', c.source)}
    assert asked == keys.keys()
    assert all(cell.outputs[-1].data["text/plain"].startswith("✓") for cell in cells)
    assert not any(check_against(..., key) for key in keys.values())
    assert sum(bool(key["mistakes"]) for key in keys.values()) >= 0.75 * len(keys)


@every_set
def test_every_practice_key_with_a_model_knows_its_slips(path):
    excused = tomllib.loads(Path(__file__).with_name("keys_without_slips.toml").read_text("utf-8"))
    without = {
        name
        for name, key in read_key_file(released(path).with_suffix(".key"))["keys"].items()
        # A choice has no working to redo, and a chain is its own model.
        if key["kind"] not in ("word", "set", "chain")
        and not any(map(key.get("known", {}).get, ("answers", "chain")))
    }
    assert without == {name for names in excused.get(path.stem, {}).values() for name in names}


@pytest.mark.parametrize(
    "number, problem, answer, said",
    [
        (7, "turbines", 95.77, "share of the jumps"),
        (10, "passports", 1.108, "mean time waiting"),
        (10, "moor-cut", "lambda*pi3 = 3*mu*pi2", "state that it enters"),
        (10, "rigs-measures", [0.1111, 2.889, 0.8889, 4.444, 14.44], "waiting line"),
        (14, "interpreters-seven", 0.1332, "whole stay"),
        (15, "moulds-two", [0.534, 1.32, 0.151], "everyone has a server"),
        # Each of these fits a slip, but has a likelier cause.
        (7, "turbines", 80, "equally likely"),
        (10, "moor-empty", "exp(-mu/lambda)", "other values"),
        (14, "dogs-wait", 0.199, "finds three others"),
        (15, "laundry-third", 2, "rate of the press"),
        (15, "moulds-rate", 0.333, "Check each line"),
    ],
)
def test_released_keys_blame_the_right_slip(number, problem, answer, said):
    (path,) = ROOT.glob(f"exercises/{number:02}_*/*.key")
    assert said in check_against(answer, read_key_file(path)["keys"][problem]).message


@pytest.mark.slow
@pytest.mark.parametrize("path", sweeps.each(SETS))
def test_homework_is_sensible_for_500_students(path):
    book = solution_notebook.read(path)
    cells, start, seen = homework(book), prepared(book), {}

    class Strict(sj.Exercises):
        def form(self, answer, kind):
            self.kind = kind

        def mark(self, question, answer, expected, mistakes=None, *, points, **options):
            if options.get("working"):
                if answer not in seen.setdefault(question, set()):
                    seen[question].add(answer)
                    assert self.kind == "working" and super().form(answer, self.kind)
                    assert super().mark(question, answer, expected, points=1, **options) == 1
                return
            fixed_names, worked = options.pop("fixed_names", False), options.pop("worked", None)
            key = make_key(expected, mistakes, fixed_names, Asked(**options), worked)
            if json.dumps(key) in seen.setdefault(question, set()):
                return
            seen[question].add(json.dumps(key))
            assert self.kind == kind_of(expected) and self.kind in FORMS
            assert super().form(answer, self.kind)
            assert check_against(answer, key), (question, names["STUDENT_ID"])
            if self.kind == "number":
                assert 0 < key["expected"] < math.inf
            for mistake, hint, *_ in mistakes or ():
                assert check_against(mistake, key).message == hint, (question, names["STUDENT_ID"])

    for number in range(500):
        names = start | {"STUDENT_ID": f"s{number:04d}", "sheet": Strict(path.stem)}
        for role, code in cells:
            if role != "private" or number < 3:  # the second methods may be slow
                exec(code, names)
    assert len(seen) >= 2
    assert all(len(answers) >= 2 for answers in seen.values())
    assert max(map(len, seen.values())) >= 20


def personal_numbers(path):
    book, drawn = solution_notebook.read(path), {}
    for student in ("ada", "ben", "1234567", "zoë"):
        names = prepared(book) | {"STUDENT_ID": student}
        for role, code in homework(book):
            if role == "numbers":
                exec(code, names)
        for name, value in names.items():
            if isinstance(value, Numbers):
                drawn[f"{student} {name}"] = str(value._chosen)
    return drawn


@every_set
def test_released_numbers_have_not_changed(path):
    released = json.loads((ROOT / "tests" / "personal_numbers.json").read_text("utf-8"))
    assert personal_numbers(path).items() >= released[path.stem].items()


@pytest.mark.slow
@pytest.mark.parametrize("path", sweeps.each(SETS))
def test_every_combination_of_numbers_is_proved(path):
    assignment = solution_notebook.assignment(path)
    assert prove(assignment, path.parent).text.count(": all ") == len(assignment.automatic) >= 2
