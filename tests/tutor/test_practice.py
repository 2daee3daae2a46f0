"""Practice problems, the tutor, and the help in an exercise set."""

import base64
import hashlib
import json
import re
from pathlib import Path

import numpy as np
import pytest
from tests.chains import A

import sojourn as sj
from sojourn_teach.sets import solution_notebook
from sojourn_tutor.exercises.sheet import read_key_file
from sojourn_tutor.problems.problem import Problem
from sojourn_tutor.problems.questions import bare_answer
from sojourn_tutor.problems.stories import SEEDED, story_called
from sojourn_tutor.quantities.task import Task
from sojourn_tutor.slips.catalogue import MESSAGES
from sojourn_tutor.workbench.posed import PosedScreen
from sojourn_tutor.working.marking import LineMarker
from sojourn_tutor.working.next_hint import Guide, as_typed
from sojourn_tutor.working.report import mark_lines

ROOT = Path(__file__).parents[2]
SETS = sorted(ROOT.glob("solutions/*/*.ipynb"))
every_chapter = pytest.mark.parametrize("chapter", SEEDED)


def problems(chapter, count=200):
    """Seeds that give the same problem are taken once."""
    found = (sj.practice(chapter, seed) for seed in range(count))
    return list({(problem.story, problem.question): problem for problem in found}.values())


def every_choice(story):
    """A story with each combination of its numbers, its lists turned as an odometer's wheels."""
    wheels = []
    while True:
        sizes = []

        def pick(options, wheels=wheels, sizes=sizes):
            sizes.append(len(options))
            wheels += [0] * (len(sizes) - len(wheels))
            return options[wheels[len(sizes) - 1]]

        yield Problem(story.source, 0, story.name, pick)
        while wheels and wheels[-1] + 1 == sizes[len(wheels) - 1]:
            wheels.pop()
        if not wheels:
            return
        wheels[-1] += 1


def test_every_choice_means_every_one():
    assert len({repr(each) for each in every_choice(story_called("cobbler"))}) == 18 * 2 * 3


@pytest.mark.sampled
@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(path.stem for path in ROOT.glob("problems/*.toml")))
def test_every_choice_of_numbers_gives_a_sensible_problem_whose_own_solution_passes(name):
    for problem in every_choice(story_called(name)):
        worked, told, (part,) = problem.worked, repr(problem), problem.parts
        assert len(problem.story) < 450 and not re.search(r"\d\.\d{3}|/\d+ minutes|[{}]", told)
        if problem.has_chain:
            assert 2 <= len(problem.chain.states) <= 5, told
            assert problem.check_chain(problem.chain_text), told
        answers = worked.answer.values() if worked.unknowns else [worked.answer]
        assert all(0.002 < value < 100 for value in answers), told
        assert "unit of time" not in repr(worked).replace("units", "unit")
        report = sj.check_working("\n".join(map(as_typed, worked.lines)), worked)
        statuses = {line.status for line in report.lines}
        assert report.finished and statuses <= {"right", "unread"}, told
        if not part.is_search:  # whose answer is a choice, and whose trials are not all marked
            assert all(value.q < 2000 for value in answers if value.is_Rational), told
            in_floats = bare_answer(problem.model, part.question, part.arguments)
            in_floats = list(in_floats.values()) if worked.unknowns else [in_floats]
            assert list(map(float, answers)) == pytest.approx(list(map(float, in_floats))), told
            assert statuses == {"right"}, told


@every_chapter
def test_each_chapter_has_three_structures(chapter):
    shapes = set()
    for problem in problems(chapter, len(SEEDED[chapter])):
        arrows = problem.chain.weights.given if problem.has_chain else {}
        weights = list(arrows.values())  # which arrows there are, and which of them are alike
        shapes.add((*arrows, *map(weights.index, weights)) or problem.worked.posed.kind)
    assert len(shapes) >= 3


@every_chapter
def test_a_question_names_its_unit_unless_it_asks_for_a_share(chapter):
    for problem in problems(chapter):
        is_named = re.search("(?i)what share|the probability|how many", problem.question)
        assert is_named or "Answer in hours." in PosedScreen(problem).view()["question"]


@pytest.mark.parametrize("chapter", [4, 5, 7, 9, 10, 14])
def test_every_story_with_arrivals_or_services_knows_its_rates(chapter):
    for problem in problems(chapter, len(SEEDED[chapter])):
        if "lift runs" in problem.story:
            continue
        names = list(problem.rates) or ["lambda", "mu"]
        task = Task(problem.worked, problem.unit, problem.rates)
        assert {name.partition("_")[0] for name in names} == {"lambda", "mu"}
        for name in names:
            rate = problem.rates.get(name) or task.values.scalars[name]
            marks = mark_lines(f"2 {name} = {2 * rate}\n{name} = 97", task).marks
            assert [mark.status for mark in marks] == ["right", "wrong"]
            assert not problem.has_chain or rate in problem.chain.arrows.values()


@every_chapter
def test_the_chains_hints_start_where_the_story_does_and_give_every_arrow(chapter):
    for problem in problems(chapter, 8):
        if problem.has_chain:
            nudge, question, *steps = problem.chain_hints
            arrows = re.findall(r"\w+ -> \w+: [\d/]+", " ".join(steps))
            assert sorted(arrows) == sorted(problem.chain_text.splitlines())
            if start := re.search(r"Kit has (\d)", problem.story):
                assert f"starts with {start[1]}" in nudge and f"state {start[1]}." in question


def test_a_seed_gives_the_same_problem_everywhere():
    for chapters, digest in [
        ((1, 2, 4, 5, 7, 9, 10), "103ada04580f"),
        ((14, 15), "964318e99b07"),
        ((3, 6, 8, 11, 12, 13), "9a40e826c50c"),
    ]:
        every = "\n".join(repr(sj.practice(c, seed)) for c in chapters for seed in range(40))
        assert hashlib.sha256(every.encode()).hexdigest()[:12] == digest
    assert len({sj.practice(5).seed for _ in range(5)}) > 1
    with pytest.raises(sj.ModelError, match="1, 2, 3, 4"):
        sj.practice(16)


@pytest.mark.slow
@every_chapter
def test_the_hints_alone_lead_to_the_answer(chapter):
    for problem in problems(chapter, len(SEEDED[chapter])):
        task = Task(problem.worked, problem.unit)
        guide, marker = Guide(task), LineMarker(task)
        while not marker.results.is_complete:
            ladder = guide.ladder(marker, ())
            assert len(set(ladder.hints)) == 3 and len(marker.marks) < 25
            assert marker.add(ladder.hints[2].split("$$")[1].replace("\n", " ")).status == "right"


@pytest.mark.parametrize(
    "worked, lines, hint",
    [
        (lambda: sj.explain(sj.Queue(2, 3)).Wq, ["W = 1"], "W_q = W - 1"),
        (lambda: sj.explain(sj.Queue(2, 3, capacity=3)).blocking, ["pi0 = 27/65"], r"\pi_{3} &"),
        (lambda: sj.explain(A).hitting_time(2, start=0), ["m0 = 1 + m0/2 + m1/2"], "m_{1} & = 1"),
        (lambda: sj.explain(A).hitting_time(2), ["m0 = m0/2 + m1/2"], "m_{0} & = 1"),
    ],
)
def test_a_hint_goes_on_from_where_the_student_is(worked, lines, hint):
    task = Task(worked())
    assert hint in Guide(task).ladder(mark_lines("\n".join(lines), task), ()).hints[2]


@pytest.mark.parametrize("path", SETS, ids=lambda path: path.stem)
def test_nobody_is_stuck_and_no_homework_is_in_a_key(path):
    sheet = sj.Exercises(path.stem)
    keys = sheet._stored_keys()
    for name in keys:
        hints = [sheet.hint(name).message for _ in range(3)]
        assert (
            len(set(hints)) == 3 and "sheet.solution" in hints[-1] and len(keys[name]["hints"]) == 3
        )
        assert re.match(r"\*\*Solution.{60}.*The answer: ", sheet.solution(name).message, re.S)
    cells = solution_notebook.read(path).cells
    first = next(k for k, cell in enumerate(cells) if cell.source.startswith("STUDENT_ID ="))
    practice = {cell.source for cell in cells[:first]}
    assert {key["solution"] for key in keys.values()} <= practice


def test_a_right_answer_gets_the_point():
    verdict = sj.Exercises("05_post_office").check("clinic", 20)
    assert verdict.message.startswith("Correct. Little's law needs no")


def test_an_old_key_still_gives_help(tmp_path, monkeypatch):
    old = ROOT / "tests" / "released" / "30eb719"
    (key,) = old.rglob("05_post_office.key")
    monkeypatch.chdir(key.parent)
    assert "Patients get in" in sj.Exercises("05_post_office").solution("clinic").message
    monkeypatch.setattr(
        "sojourn_tutor.exercises.course.ROOT", tmp_path
    )  # as for an instructor's own set
    sheet = sj.Exercises("05_post_office")
    for name in json.loads(base64.b64decode(key.read_bytes()))["keys"]:
        assert sheet.hint(name).message != sheet.hint(name).message
    assert sheet.solution("clinic").message.endswith("The answer: 20")


QUEUE = sj.Queue(5, 2, servers=2, waiting_places=2)
P = A.matrix()


@pytest.mark.parametrize(
    "expected, worked, answer, said",
    [
        (60 * QUEUE.W, "W", round(60 * QUEUE.L / 5, 1), "λ_eff belongs"),
        (60 * QUEUE.W, "W", f"{QUEUE.Wq:.4f} hours", "waiting line"),
        (60 * QUEUE.W, "W", 60 * sj.Queue(5, 2, capacity=4).W, "several servers"),
        (60 * QUEUE.W, "W", 60 * sj.Queue(5, 2, 2, capacity=3).W, "a state too few"),
        (60 * QUEUE.W, "W", 61.7, "Check each line"),
        ((P @ P)[1], "forecast", (P**2)[1], "P**2"),
        ((P @ P)[1, 0], "forecast", 1 / 16, "P**2"),
        (P @ P, "matrix", P**2, "P**2"),
        ("λ/(μ*(μ - λ))", "Wq", "1/(mu - lambda)", "waiting line"),
        ("m1 = 1 + m0/4 + m1/2", "steps", "m1 = m0/4 + m1/2", "“1 +”"),
    ],
)
def test_a_key_that_knows_its_model_names_slips_that_nobody_listed(expected, worked, answer, said):
    solutions = {
        "W": lambda: sj.explain(QUEUE).W,
        "forecast": lambda: sj.explain(A).distribution(2, 1),
        "matrix": lambda: sj.explain(A).transition_matrix(2),
        "Wq": lambda: sj.explain(sj.Queue("λ", "μ")).Wq,
        "steps": lambda: sj.explain(A).hitting_time(2),
    }
    author, student = sj.Exercises("mine"), sj.Exercises("mine")
    author.key("p", expected, worked=solutions[worked](), unit="minutes" if worked == "W" else None)
    student._keys = json.loads(base64.b64decode(author._sealed_keys()))["keys"]
    assert said in student.check("p", answer).message and student.check("p", expected)
    assert "####" in student.solution("p").message


def test_every_slip_in_a_released_key_is_still_known():
    for path in [*ROOT.glob("exercises/*/*.key"), *ROOT.glob("tests/released/**/*.key")]:
        for key in read_key_file(path)["keys"].values():
            assert all(slip[0] in MESSAGES for _, slip in key.get("known", {}).get("answers", []))


def test_a_key_refuses_the_solution_of_another_question():
    with pytest.raises(sj.ModelError, match="answers another question"):
        sj.Exercises("mine").key("p", QUEUE.W, worked=sj.explain(QUEUE).Wq)


def test_slips_are_carried_through_a_list_of_solutions_or_a_function_of_them():
    asked, slow = sj.explain(QUEUE), sj.Queue(5, 2, capacity=4)
    for answer_of, worked in [
        (lambda q: [q.L, q.W], [asked.L, asked.W]),
        (lambda q: q.Wq / q.p_wait, (asked.Wq, asked.p_wait, lambda Wq, C: Wq / C)),
        (lambda q: q.p0 + q.probability(3), (asked.steady_state(), lambda pi: pi[0] + pi[3])),
    ]:
        assert (
            "several servers" in sj.check(answer_of(slow), answer_of(QUEUE), worked=worked).message
        )
    worked = sj.explain(A).transition_matrix(2), lambda power: power[1, 0] / 7
    assert "P**2" in sj.check(P[1, 0] ** 2 / 7, (P @ P)[1, 0] / 7, worked=worked).message


@pytest.mark.parametrize(
    "worked, said",
    [
        (lambda: (sj.explain(QUEUE).W, lambda W: 2 * W), "another question"),
        (lambda: (sj.explain(QUEUE).W, sj.explain(A).steady_state(), lambda W, _: W), "one model"),
        (lambda: (abs, sj.explain(QUEUE).W), "whole worked solution"),
        (list, "whole worked solution"),
    ],
)
def test_a_key_refuses_solutions_that_do_not_combine(worked, said):
    with pytest.raises(sj.ModelError, match=said):
        sj.Exercises("mine").key("p", QUEUE.W, worked=worked())


def test_a_forecast_in_continuous_time_has_slips_but_a_steady_state_is_not_one():
    def down_at(t, fail, mend):
        return sj.CTMC({("up", "down"): fail, ("down", "up"): mend}).distribution(t, "up")["down"]

    chain = sj.explain(sj.CTMC({("up", "down"): 0.5, ("down", "up"): 3}))
    soon, late = (
        sj.check(down_at(t, 2, 1 / 3), down_at(t, 0.5, 3), worked=chain.distribution(t, "up"))
        for t in (0.5, 9)
    )
    assert "mean time" in soon.message and "mean time" not in late.message


def test_random_wrong_answers_seldom_get_a_diagnosis():
    sheet, rng = sj.Exercises("mine"), np.random.default_rng(0)
    sheet.key("p", sj.explain(QUEUE).W, unit="hours")
    answers = [float(f"{QUEUE.W * np.exp(rng.normal()):.3g}") for _ in range(400)]
    assert sum("That comes of" in sheet.check("p", answer).message for answer in answers) <= 12
