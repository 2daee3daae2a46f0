"""Problem files: their numbers, units and questions, and what is said of a bad one."""

import re
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sojourn as sj
from sojourn_teach.launch.course_copy import copy_course
from sojourn_tutor.problems.amounts import Units, read_amount
from sojourn_tutor.problems.questions import QUESTIONS, bare_answer, questions_for

QUEUE = '[queue]\narrival = "2 per hour"\nservice = "20 minutes"\n'
WEATHER = '[chain]\ntext = "[0.9 0.1; 0.5 0.5]"\nstates = ["dry", "wet"]\n'
SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86400}


def part(model, **keys):
    lines = (f"{key} = {value!r}" for key, value in keys.items())
    return sj.problem(model + "\n".join(["[[parts]]", *lines])).parts[0]


@given(*[st.sampled_from(list(SECONDS))] * 3, st.integers(1, 9), st.booleans())
def test_a_wait_is_the_same_in_whatever_units_it_is_put(first, second, asked, gap, is_mean):
    """Against M/M/1's formula, in seconds."""
    service = F(gap * SECONDS[first], 3)
    arrival = f"{gap} {first}s" if is_mean else f"1/{gap} per {first}"
    model = f'[queue]\narrival = "{arrival}"\nservice = "{service / SECONDS[second]} {second}s"\n'
    wait = part(model, ask="Wq", unit=f"{asked}s")
    assert wait.answer * SECONDS[asked] == service / 2
    assert f" {asked}" in wait.worked.steps[-1].parts[-1] and "of time" not in repr(wait.worked)
    assert part(model, ask="throughput", unit=f"per {asked}").answer == F(
        SECONDS[asked], 3 * service
    )


@pytest.mark.parametrize(
    "text",
    [
        *("3 per hour", "3 an hour", "3/h", "3 customers/hr", "1/20 per minute", "72 daily"),
        *("20 minutes", "20 min", "20mins", "1/3 hour", "1/3 h", "every 20 minutes", "1200 s"),
        *("one every 20 minutes", "6 every 2 hours", "20 minutes a haircut", "19 min 60 s"),
        *("λ = 3/hour", "1/μ = 20 min", "Poisson with rate 3 per hour", "three people an hour"),
        *("six every two hours", "mean 20 min, exponentially distributed", "20-minute service"),
    ],
)
def test_a_rate_or_a_mean_time_as_people_say_it(text):
    assert Units("hour").rate(read_amount(text), "") == 3


def test_the_solution_converts_first_and_last():
    worked = part(QUEUE, ask="p_wait_over", t="30 minutes", unit="%").worked
    assert worked.steps[0].title == "Work in hours"
    assert "3 per hour" in repr(worked.steps[0]) and "30 minutes is 1/2 hour" in repr(
        worked.steps[0]
    )
    assert "40.44$ per cent" in repr(worked.steps[-1]).replace("}", "")
    chain = '[chain]\ntext = "up -> down: 2 per day\\ndown -> up: 6 per day"\n'
    assert part(chain, ask="hitting_time", target="down", unit="hours").answer["up"] == 12
    assert part(f'unit = "hour"\n{chain}', ask="return_time", state="up").answer == 16
    assert (
        part(f'unit = "week"\n{WEATHER}', ask="return_time", state="wet", unit="days").answer == 42
    )


MODELS = {
    "chain": '[chain]\ntext = "0 -> 1: 2\\n1 -> 2: 1\\n1 -> 0: 3\\n2 -> 0: 1"\nkind = "rates"\n',
    "steps": WEATHER.replace('"dry", "wet"', "0, 1"),
    "queue": 'unit = "hour"\n' + QUEUE,
    "room": 'unit = "hour"\n' + QUEUE + "servers = 2\ncapacity = 3\n",
    "uneven": QUEUE + "service_cv = 0.5\n",
    "line": '[birth_death]\nbirths = "2/(n+1)"\ndeaths = [1, 2]\n',
    "stream": "[poisson]\nrate = 3\n",
    "network": '[network]\nservice = {a = 5, b = 4}\narrivals = {a = 1}\nrouting = "a -> b: 1/2"\n',
}
ARGUMENTS = {"t": 2, "share": "90%", "predicate": [0, 1], "start": 0, "state": 1, "target": 1}
ARGUMENTS |= {"path": "0: 0, 1: 1", "station": "b", "reward": "0: 2", "steps": 3, "other": 1}


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_every_question_gives_the_models_own_answer(model):
    usual = "L" if "[q" in model or "[n" in model else "rate" if "[p" in model else "mean"
    built = part(model, ask=usual).model
    for question in questions_for(built):
        if question.ask in ("time_spent", "cost"):  # which need a transient state, and a range
            continue
        keys = {argument.key: ARGUMENTS[argument.key] for argument in question.needs}
        asked = part(model, ask=question.ask, **keys | dict(question.given))
        ours, theirs = asked.worked.answer, bare_answer(built, asked.question, asked.arguments)
        if hasattr(ours, "keys"):
            ours, theirs = ([each[k] for k in list(ours)[:3]] for each in (ours, theirs))
        elif isinstance(ours, list | sj.DTMC | str) and question.ask != "first_passage":
            assert ours == theirs, question.ask
            continue
        assert np.array(ours, float) == pytest.approx(np.array(theirs, float)), question.ask


def test_no_question_of_explain_is_missing():
    network = sj.explain(sj.Network({"a": 2}, arrivals={"a": 1}))
    explainers = sj.explain(sj.Queue(1, 2)), sj.explain(sj.CTMC({(0, 1): 1})), network.stations["a"]
    explainers += (sj.explain(sj.Poisson(1)),)
    asked = {name for each in explainers for name in dir(type(each)) if name[0] != "_"}
    assert asked - {question.ask for question in QUESTIONS} == {"chain"}


def test_a_chain_in_its_several_forms():
    ruin = '[chain]\ntext = """\n1 -> 2: 0.4\n1 -> 0: 0.6\n2 -> 3: 0.4\n2 -> 1: 0.6"""\n'
    with pytest.warns(sj.ModelWarning, match="read as probabilities"):
        spent = part(ruin, ask="time_spent", start=1)
    assert spent.model.states == (0, 1, 2, 3) and spent.answer[1] == F(25, 19)
    from_one = WEATHER.replace('"dry", "wet"', "1, 2")
    assert part(from_one, ask="distribution", t=1, start=[0.5, 0.5], state=2).answer == F(3, 10)
    assert part(WEATHER, ask="mean", values="wet: 6, dry: 0").answer == 1
    assert part(MODELS["room"], ask="probability", n=">= 2").arguments == {"predicate": [2, 3]}
    long = part(
        '[chain]\ntext = "n -> n+1: 2 for n = 0..69"\nkind = "rates"\n',
        ask="hitting_time",
        target=70,
        start=0,
    )
    assert long.answer == pytest.approx(35) and "Find the mean time" in long.text


def test_a_birth_death_chain_that_stops_can_be_asked_what_a_finite_one_can():
    line = "birth_death = { births = [2, 1, 0], deaths = 3 }\n"
    part = sj.problem(line + 'parts = [{ ask = "hitting_time", start = 0, target = 2 }]').parts[0]
    assert part.answer == 3  # 1/2 to reach 1, and then (1 + 3/2)/1


def test_a_problem_pasted_from_a_web_page_reads_the_same():
    text = QUEUE + '[[parts]]\nask = "L"'
    assert sj.problem(text.replace(" ", "\xa0")).model == sj.problem(text).model


def test_a_number_without_its_braces_is_pointed_out():
    text = 'numbers = { mu = [2] }\nbirth_death = { births = 3, deaths = "mu*n" }\n'
    with pytest.warns(UserWarning, match="mu stays a letter.*{{mu}}"):
        sj.problem(text + 'parts = [{ ask = "mean" }]')


def test_numbers_keep_their_values_inside_a_formula_and_their_looks_in_a_story():
    problem = sj.problem(
        'story = "{{p}} {{1 - p}} {{d}} {{d + 0.2}} {{60/8}}"\n[numbers]\np = ["1/3"]\nd = 0.10\n'
        '[queue]\narrival = "{{p}}"\nservice = "1/{{p}}"\n[[parts]]\nask = "L"'
    )
    assert problem.story == "1/3 2/3 0.10 0.3 7.5" and problem.model.service == 3


@pytest.mark.parametrize(
    "text, said",
    [
        (QUEUE.replace("arrival", "arival"), "queue.arival: .* Did you mean 'arrival'"),
        (QUEUE.replace('"2 per hour"', "2"), "queue.arrival: 2 has no unit"),
        (QUEUE.replace("minutes", "minuts"), "queue.service: 'minuts' is not understood"),
        (QUEUE.replace("20 minutes", "20m"), "queue.service: .* or a formula"),
        (QUEUE.replace("2 per", "1,200 per"), "queue.arrival: Is 1,200 thousands"),
        (QUEUE.replace("2 per hour", "40 per 8-hour day"), "queue.arrival: .* not understood"),
        (QUEUE.replace("20 minutes", "forty minutes"), "queue.service: 'forty' is not"),
        (
            QUEUE.replace("20 minutes", "20 minutes per hour"),
            "queue.service: .* a time for each hour",
        ),
        (QUEUE.replace("20 minutes", "20 minutes/hour"), "queue.service: .* a time for each hour"),
        (QUEUE + 'service_cv = "2 minutes"', "queue.service_cv: This has no unit"),
        (f'[numbers]\nunit = "day"\n{QUEUE}', "numbers.unit: This belongs above"),
        (MODELS["network"].replace("1/2", "1/2; a -> out: 1/4"), "routing: .* add up to 3/4"),
        (QUEUE.replace("20 minutes", "0 minutes"), "queue.service: .* more than 0"),
        (QUEUE.replace("2 per", "3 per"), r"parts\[0\]: There is no steady state"),
        (QUEUE.replace('"2 per hour"', "“2 per hour”"), "not TOML.*line 2.*straight quotes"),
        (QUEUE + "servers = 0", "queue.servers: '0' is not a whole number"),
        (QUEUE + "capacity = 1000000000", "queue.capacity: .* to 1,000"),
        (QUEUE + "capacity = [1, 2]", "queue.capacity: Give one value"),
        (QUEUE + 'capacity = "{{rom}}"\n[numbers]\nroom = [3]', "queue.capacity: .* mean 'room'"),
        (QUEUE + 'capacity = "{{room}"', "queue.capacity: A {{ is not closed"),
        (
            QUEUE + "capacity = \"{{__import__('os').getpid()}}\"",
            "queue.capacity: .* cannot be read",
        ),
        (QUEUE + 'capacity = "{{9^9^9}}"', "queue.capacity: .* power"),
        (QUEUE + "[numbers]\na = []", "numbers.a: The list is empty"),
        (QUEUE + WEATHER, r"just one of \[queue\], \[chain\]"),
        ("format = 2\nnew = 1\n" + QUEUE, "format: .* later Sojourn"),
        ("# " + "x" * 100_000, "limit is 100,000"),
        ("a = " + "[" * 5000 + "]" * 5000, "not TOML"),
        ('[chain]\ntext = "a -> b: 20 minutes"', "chain.text: .* not a rate"),
        (WEATHER.replace(', "wet"', ""), "chain.states: "),
        (WEATHER, r"parts\[0\].ask: This model cannot be asked 'Wq'"),
        (MODELS["network"].replace("{a = 1}", "{aa = 1}"), "network.arrivals.aa: .* mean 'a'"),
    ],
    ids=lambda text: text[-25:],
)
def test_a_bad_file_is_refused_with_its_key_and_cause(text, said):
    with pytest.raises(sj.ModelError, match=said):
        sj.problem(f'{text}\n[[parts]]\nask = "Wq"')


@pytest.mark.parametrize(
    "model, keys, said",
    [
        (QUEUE, {"ask": "wq"}, "ask: .* mean 'Wq'"),
        (QUEUE, {"aks": "Wq"}, "aks: .* mean 'ask'"),
        (QUEUE, {"ask": "Wq", "unit": "per hour"}, "unit: .* not a unit for a time"),
        (QUEUE, {"ask": "L", "unit": "minutes"}, "unit: .* plain number"),
        (QUEUE, {"ask": "p_wait_over"}, "t: This is missing"),
        (QUEUE, {"ask": "p_wait_over", "t": "2 per hour"}, "t: This is a rate"),
        (QUEUE, {"ask": "Wq", "marks": "two"}, "marks: "),
        (MODELS["network"], {"ask": "W", "unit": "minutes"}, "unit: .* rates have no unit"),
        (WEATHER, {"ask": "hitting_time", "target": "wett"}, "target: .* mean 'wet'"),
    ],
)
def test_so_is_a_bad_part(model, keys, said):
    with pytest.raises(sj.ModelError, match=rf"parts\[0\]\.{said}"):
        part(model, **keys)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_people_save_it(tmp_path, encoding):
    path = tmp_path / "café.toml"
    path.write_text(f'story = "Café"\n{QUEUE}[[parts]]\nask = "L"\n', encoding, newline="\r\n")
    assert (sj.problem(path).story, sj.problem(str(path)).parts[0].answer) == ("Café", 2)
    for missing in (tmp_path / "none.toml", tmp_path, "cobler"):
        with pytest.raises(sj.ModelError, match=f"{Path(missing).name}: .*(be read|'cobbler')"):
            sj.problem(missing)


def test_stories_can_be_added_or_edited_and_no_seed_changes(tmp_path, monkeypatch):
    before = [repr(sj.practice(5, seed)) for seed in range(12)]
    copy_course(tmp_path)
    monkeypatch.chdir(tmp_path / "notebooks")
    folder = tmp_path / "problems"
    (folder / "aa.toml").write_text(f'chapter = 5\nstory = "Mine."\n{QUEUE}[[parts]]\nask = "L"')
    (folder / "cobbler.toml").write_text(
        (folder / "cobbler.toml").read_text().replace("A cob", "My cob")
    )
    assert [repr(sj.practice(5, seed)) for seed in range(12)] == before
    assert sj.practice(5, 0, story="cobbler").story.startswith("My cob")
    bench, calls = sj.practice(5, seed=0).widget, []
    for _ in range(4):
        bench.handle({"do": "another"})
        calls.append(re.search(r"\((.*)\)", bench.view["call"])[1])
    assert calls == ["5, seed=1", "5, seed=2", "5, seed=3", '5, seed=4, story="aa"']
    (folder / "bad.toml").write_text("chapter = five")
    with pytest.warns(sj.ModelWarning, match="bad.toml was left out"):
        assert sj.practice(5, story="aa").story == "Mine."


@pytest.mark.parametrize(
    "ask, unit, working, status, said",
    [
        ("Wq", "minutes", "Wq = 40", "right", ""),
        ("Wq", "minutes", "Wq = 2/3", "right", ""),
        ("Wq", "minutes", "answer = 2/3 * 60 = 40", "right", ""),
        ("Wq", "minutes", "Lq = 4/3\nWq = 60 Lq/lambda = 40", "right", ""),
        ("Wq", "minutes", "rho = 2/3\nSo the mean wait is 40.", "right", ""),
        ("Wq", "minutes", "Wq = 35", "wrong", "more than 35."),
        ("Wq", "minutes", "Wq = 35 minutes", "wrong", "more than 35."),
        ("Wq", "minutes", "Wq = 0.9", "wrong", "less than 0.9."),
        ("Wq", "minutes", "Wq = 40 hours", "wrong", "less than 40."),
        ("Wq", "minutes", "Lq = 80", "wrong", "less than 80."),
        ("Wq", "minutes", "Lq = 1\nWq = 60 Lq/2 = 30", "follows", ""),
        ("p_wait", "per cent", "answer = 66.7", "right", ""),
        ("throughput", "per day", "lambda_eff = 48", "right", ""),
    ],
)
def test_the_tutor_takes_an_answer_in_the_unit_asked_for(ask, unit, working, status, said):
    problem = sj.problem(f'{QUEUE}[[parts]]\nask = "{ask}"\nunit = "{unit}"')
    report = sj.check_working(working, problem.worked)
    assert (report.lines[-1].status, report.finished) == (status, status == "right")
    assert said in report.lines[-1].message


def test_a_question_gives_its_time_with_a_unit():
    part = sj.problem(QUEUE + '[[parts]]\nask = "p_wait_over"\nt = "90 minutes"').parts[0]
    assert part.text.endswith("$ hours?") and "$ hours is" in part.worked.steps[-1].parts[0]


def test_a_story_with_no_model_is_sent_to_the_workbench():
    with pytest.raises(sj.ModelError, match=r"sj\.workbench"):
        sj.problem("Two barbers take twenty minutes each.\nHow long is the wait?")


CALLS = '[poisson]\nrate = "every 15 minutes"\n'
RUIN = """[chain]
text = "n -> n-1: 1-p for n = 1..2; n -> n+1: p for n = 1..2; 0 -> 0: 1; 3 -> 3: 1"
""".replace("; ", "\\n")
WALK = RUIN.replace("1-p", "3/5").replace(": p", ": 2/5")


@pytest.mark.parametrize(
    "model, keys, answer",
    [
        (CALLS, {"ask": "p_count", "t": "half an hour", "at_least": 2}, 1 - 3 * np.exp(-2)),
        (CALLS, {"ask": "p_first", "other": "1 per hour"}, 4 / 5),
        (CALLS, {"ask": "mean_time", "k": 2, "thinned": "25%", "plus": "1/h", "unit": "min"}, 60),
        (WALK, {"ask": "hitting_time", "target": 3, "start": 1, "if_reached": "true"}, 50 / 19),
        (
            WALK,
            {"ask": "total_reward", "reward": "1: 1, 2 -> 3: 19", "target": [0, 3], "start": 1},
            101 / 19,
        ),
        (QUEUE, {"ask": "probability", "states": "> 3"}, 16 / 81),
        (QUEUE, {"ask": "Wq", "find": "servers", "among": "1..9", "at_most": "150 seconds"}, 2),
        (QUEUE, {"cost": "10*servers + 15*L", "find": "servers", "among": [1, 2, 3]}, 2),
        (
            QUEUE,
            {"ask": "W", "find": "service", "between": ["1 min", "29 min"], "equals": "30 min"},
            15,
        ),
        (
            CALLS,
            {
                "ask": "p_count",
                "at_most": 0,
                "find": "t",
                "between": ["0 min", "60 min"],
                "equals": "50%",
            },
            15 * np.log(2),
        ),
        (
            RUIN,
            {
                "ask": "hitting_probability",
                "target": 3,
                "start": 1,
                "find": "p",
                "between": [0, 1],
                "equals": "4/19",
            },
            2 / 5,
        ),
    ],
)
def test_homework_in_a_file(model, keys, answer):
    asked = part(model, **keys)
    assert float(asked.answer) == pytest.approx(answer, rel=1e-9)
    assert sj.check_working(f"answer = {answer:.4g}", asked.worked).finished


@pytest.mark.parametrize(
    "keys, said",
    [
        ({"find": "sevrers", "among": "1..9", "at_most": 1}, "Did you mean 'servers'"),
        ({"find": "servers", "between": [1, 9], "at_most": 1}, "whole number"),
        ({"find": "servers", "among": "1..9"}, "Give a goal"),
        ({"find": "servers", "at_most": 1}, "either among"),
        ({"among": "1..9", "at_most": 1}, "goes with find"),
    ],
)
def test_a_bad_search_is_refused_at_its_key(keys, said):
    with pytest.raises(sj.ModelError, match=said):
        part(QUEUE, ask="L", **keys)
