"""Worked solutions and the tutor for tails, M/G/1 and networks."""

import math
import random
from operator import attrgetter, methodcaller

import pytest
import sympy
from tests.boards import agree, assert_true, number
from tests.networks import CLINIC, CPUS, synthetic

import sojourn as sj
from sojourn_tutor.quantities.task import Task
from sojourn_tutor.quantities.terms import exact
from sojourn_tutor.working.marking import LineMarker
from sojourn_tutor.working.next_hint import Guide, as_typed

QUEUES = [
    {"arrival": "2/3", "service": "4/3"},
    {"arrival": 5, "service": 2, "servers": 3},
    {"arrival": 3, "service": 3, "servers": 2},
    {"arrival": 2, "service": 3, "waiting_places": 3},
    {"arrival": 7, "service": 2, "servers": 3, "waiting_places": 1},
    {"arrival": 1, "service": 2, "servers": 2, "population": 5, "capacity": 4},
    {"arrival": 1, "service": 2, "population": 3},
    {"arrival": 1, "service": 2, "servers": 2, "capacity": 2},
    {"arrival": 1, "service": 2, "servers": math.inf},
    {"arrival": 0, "service": 2},
]
TAILS = [
    methodcaller("p_wait_over", 0.5),
    methodcaller("p_stay_over", "1/3"),
    methodcaller("p_stay_over", "t"),
    methodcaller("p_wait_over", 0),
    methodcaller("wait_percentile", 0.95),
    methodcaller("wait_percentile", 0.2),
]
MEASURES = ["L", "Lq", "W", "Wq", "p0", "p_wait", "throughput", "utilization", "blocking"]
ODD = {"x-ray room": 9, 7: 4, "$a_b$": 5}
NETWORKS = [
    CLINIC,
    CPUS,
    *(synthetic(seed, 2 + seed % 2) for seed in range(3)),
    *(synthetic(seed, 2 + seed % 2, population=2 + seed % 3) for seed in range(5)),
    {"service": ODD, "routing": {("x-ray room", 7): 0.5}, "arrivals": {"x-ray room": 2}},
    {"service": ODD, "routing": {(name, 7): 1 for name in ODD}, "population": 2},
    {"service": {"a": "μ", 2: 9}, "routing": {("a", "a"): "p"}, "arrivals": {"a": "λ/4", 2: 1}},
    CPUS | {"service": {"private": "λ", "memory": "μ"}, "population": 2},
]


def at(name, measure):
    return lambda model: getattr(model.stations[name], measure)


def questions():
    for given in QUEUES:
        yield from ((sj.Queue, given, ask) for ask in TAILS)
    for servers in (1, 2):
        given = {"arrival": "λ", "service": "μ", "servers": servers}
        yield from ((sj.Queue, given, ask) for ask in TAILS[:3])
    for given in ({"arrival": 2, "service": 3}, {"arrival": "λ", "service": "μ"}):
        for cv in (0, 1.5, "c"):
            names = MEASURES if cv == 1.5 else ["L"]
            yield from ((sj.Queue, given | {"service_cv": cv}, attrgetter(name)) for name in names)
    for given in NETWORKS:
        yield sj.Network, given, attrgetter("W" if "arrivals" in given else "L")
        names = list(given["service"])
        for k, measure in enumerate(["L", "W", "throughput", "utilization"]):
            yield sj.Network, given, at(names[~k % len(names)], measure)


@pytest.mark.slow
@pytest.mark.parametrize("kind, given, ask", [*questions()], ids=lambda _: "")
def test_each_solution_is_true_gives_the_models_answer_and_passes_the_tutor(kind, given, ask):
    worked, true = ask(sj.explain(kind(**given))), ask(kind(**given, exact=True))
    assert worked.answer == true or (true.has(sympy.Float) and agree(worked.answer, true))
    assert assert_true(worked) > 0.65
    report = sj.check_working("\n".join(map(as_typed, worked.lines)), worked)
    assert [line for line in report.lines if line.status != "right"] == [] and report.finished


def test_symbols_for_the_servers_or_the_share():
    for queue, ask in [
        (sj.Queue("λ", "μ", "k"), methodcaller("p_wait_over", "t")),
        (sj.Queue("λ", "μ", "k"), methodcaller("p_stay_over", "t")),
        (sj.Queue("λ", "μ"), methodcaller("wait_percentile", "p")),
    ]:
        worked = ask(sj.explain(queue))
        assert agree(number(worked.answer), number(ask(queue))) and assert_true(worked)
    report = sj.check_working("t = ln(rho/(1 - p))/(mu - lambda)", worked)
    assert report.lines[0].status == "right" and report.finished


CAFE = sj.Queue("2/3", "4/3")
WORKED = {
    "tail": lambda: sj.explain(CAFE).p_wait_over(2),
    "calls": lambda: sj.explain(sj.Queue(2, 1, servers=3)).p_wait_over("1/3"),
    "percentile": lambda: sj.explain(CAFE).wait_percentile(0.95),
    "post": lambda: sj.explain(sj.Queue(2, 3, waiting_places=2)).p_wait_over(1),
    "general": lambda: sj.explain(sj.Queue("2/3", "4/3", service_cv=2)).Wq,
    "clinic": lambda: sj.explain(sj.Network(**CLINIC)).W,
    "cpus": lambda: sj.explain(sj.Network(**CPUS | {"population": 2})).stations["memory"].W,
    "disk": lambda: (
        sj.explain(
            sj.Network(
                {"cpu": 10, "disk": 2},
                {("cpu", "cpu"): 0.75, ("cpu", "disk"): 0.25, ("disk", "cpu"): 1},
                population=2,
            )
        )
        .stations["disk"]
        .throughput
    ),
}


@pytest.mark.parametrize(
    "question, lines",
    [
        ("tail", "rho = 1/2; P(Wq > t) = rho e^(-(mu - lambda) t); P(Wq > 2) = 0.132"),
        ("tail", "P(W > 2) = exp(-4/3); P(Wq > 0) = 0.5; P(Wq ≤ 2) = 0.868; answer = 13.2%"),
        (
            "tail",
            r"P(Wq > 1) = 0.257; \Pr(W_q > 2 \mid \text{wait}) = 0.2636; P(wait > 2) = 0.1318",
        ),
        ("tail", "P(Wq <= 2) = (1 - P(Wq > 2)); P(Wq > 2) = 0.5 (P(W > (4/2))) = 0.132"),
        ("calls", "a = 2; pi0 = 1/9; C = 4/9; P(Wq > 20 s) = C exp(-(3 - 2)/3) = 0.318"),
        ("calls", "p_wait = 0.44; P(Wq > 0.333) = 0.44 × 0.717 = 0.315"),
        ("percentile", "0.5 e^(-2t/3) = 0.05; P(Wq > t) = 0.05; t = 1.5 ln 10 = 3.45"),
        (
            "post",
            "pi = (27, 18, 12, 8)/65; a1 = 18/57; P(Wq > 1 | N = 2) = 4 e^-3; answer = 0.0576",
        ),
        ("general", "Var(S) = 2.25; E[S²] = 2.8125; Wq = λ E[S^2]/(2(1 - ρ)) = 1.875"),
        ("general", "R = lambda E[S^2]/2 = 0.9375; Wq = R/(1 - rho) = 1.875"),
        ("general", "Lq = rho^2 (1 + cv^2)/(2(1 - rho)) = 1.25; Wq = Lq/lambda = 1.88"),
        ("clinic", "λ1 = 6; λ2 = λ1 + λ3; λ3 = λ2/4; λ2 = 8; L2 = 4.44; L = 6.44; W = L/λ = 1.07"),
        ("clinic", "v(doctor) = 4/3; W_doc = 5/9; pi0_doctor = 1/9; Wq_lab = 0.25; W = 64.4 min"),
        ("clinic", "rho = 8/10; L_doctor = 2 rho/(1 - rho^2); W = 1/6 + 4/3 × 5/9 + 1/3 × 1/2"),
        ("cpus", "W_m(1) = 5; X(1) = 1/25; L_memory(1) = 0.2; W_memory(2) = 5(1 + 0.2) = 6"),
        ("disk", "v_disk = 1; v_cpu = 4; X(2) = 90/61"),
        ("percentile", "theta = 2/3; t = ln(C/0.05)/theta = 3.454"),
        ("disk", "v_disk = 1; v_cpu = 4; X(1) = 1/(0.4 + 0.5); lambda_disk = 90/61"),
    ],
)
def test_a_students_own_route_is_right(question, lines):
    report = sj.check_working(lines.split("; "), WORKED[question]())
    assert [line for line in report.lines if line.status != "right"] == [] and report.finished


@pytest.mark.parametrize(
    "question, lines, slip",
    [
        ("tail", "!P(Wq > 2) = e^(-4/3); answer = 0.264", "stay for wait"),
        ("tail", "!P(Wq > 2) = 0.5 exp(-2 mu); so answer = 0.0347", "no spare capacity"),
        ("tail", "!P(Wq > 2) = 0.8682", "other tail"),
        ("tail", "!p_wait = 0.4; P(Wq > 2) = 0.105", None),
        ("calls", "!P(Wq > 1/3) = rho exp(-1/3) = 0.478", "rho for C"),
        ("calls", "!C = 0.3; P(Wq > 1/3) = 0.215", None),
        ("calls", "!theta = 3; P(Wq > 1/3) = C e^(-theta/3) = 0.1635", "no spare capacity"),
        ("calls", "!mu = 1/60; lambda = 1/30", "other unit"),
        ("calls", "!answer = 0.7165", "everyone waits"),
        ("percentile", "!e^(-2t/3) = 0.05; t = 4.49", "everyone waits"),
        ("percentile", "!0.3 e^(-2t/3) = 0.05; t = 2.69", None),
        ("post", "!P(Wq > 1) = pi1 e^-3 + 4 pi2 e^-3; answer = 0.0506", "time for arrivals"),
        ("post", "!P(Wq > 1 | 2) = (1 + lambda) e^(-lambda)", None),
        ("general", "!R = E[S]/2; Wq = rho R/(1 - rho) = 0.375", "half a service"),
        ("general", "!E[S^2] = 2.25; R = 1.5; Wq = 1.5", "variance for mean square"),
        ("general", "!E[S^2] = 3.1; R = 2.07; Wq = 2.07; L = 1.88", None),
        (
            "clinic",
            "!lambda_doctor = 6; lambda_lab = 1.5; L_doctor = 1.875; W = 0.579",
            "no feedback",
        ),
        ("clinic", "!lambda_doctor = lambda_desk; rho_doctor = 0.6", "no feedback"),
        ("clinic", "!lambda_lab = lambda_desk/4", "no feedback"),
        ("clinic", "!lambda_lab = lambda_doctor", "whole flow"),
        ("clinic", "!lambda_doctor = lambda_lab", "arrow left out"),
        ("clinic", "!lambda_doctor = 6 + lambda_lab/2", None),
        ("clinic", "!lambda_doctor = lambda_desk + 2 lambda_lab", None),
        ("clinic", "!lambda_doctor + lambda_lab = 12", None),
        ("clinic", "rho_doctor = 0.8; !L_doctor = 0.8/0.2 = 4; L = 6; W = 1", "one fast server"),
        ("clinic", "!W = W_desk + W_doctor + W_lab; W = 11/9", "one visit each"),
        ("clinic", "L = 58/9; !W = L/16", "visits for customers"),
        ("clinic", "lambda_doctor = 8; !W = L/lambda_doctor", "visits for customers"),
        ("clinic", "!L_doctor = lambda_doctor/mu_doctor; L_lab = 1/2", "no wait"),
        ("general", "!cv = 1/2; R = (1 + cv^2) E[S]/2 = 0.469", None),
        ("tail", "!mu = 2; P(Wq > 2) = p_wait exp(-2(mu - lambda)) = 0.0347", None),
        ("general", "!lambda = 40; mu = 80", "other unit"),
        ("clinic", "!W_lab = 0.7; L_lab = 1.4; L = 6.84", None),
        ("cpus", "!W_memory(2) = 5 L_memory(1); W_memory = 1", "no own service"),
        ("cpus", "!L_memory(1) = 0.3; W_memory(2) = 6.5; X(2) = 0.0755", None),
        ("disk", "v_cpu = 1; !v_disk = 1; X(1) = 1/0.6", None),
    ],
)
def test_a_slip_is_named_once_and_the_rest_follows(question, lines, slip):
    lines = lines.split("; ")
    k = [line[0] for line in lines].index("!")
    report = sj.check_working([line.lstrip("!") for line in lines], WORKED[question]())
    statuses = [line.status for line in report.lines]
    assert statuses[: k + 1] == ["right"] * k + ["wrong"] and not report.finished
    assert set(statuses[k + 1 :]) <= {"follows"} and report.lines[k].slip == slip


@pytest.mark.parametrize("question", WORKED)
def test_a_second_slip_is_not_excused_and_the_hints_lead_to_the_answer(question):
    task = Task(WORKED[question]())
    guide, marker, goal = Guide(task), LineMarker(task), task.typed(task.goals[0])
    assert marker.add(f"{goal} = 0.9137").status == marker.add(f"{goal} = 0.7219").status == "wrong"
    marker = LineMarker(task)
    while not marker.results.is_complete:
        ladder = guide.ladder(marker, ())
        assert len(set(ladder.hints)) == 3 and len(marker.marks) < 30
        assert marker.add(ladder.hints[2].split("$$")[1].replace("\n", " ")).status == "right"


def step_by_step(task, spoilt=None, factor=1):
    """A value on each line, rounded to three figures and worked from the rounded ones before."""
    formulary, true, needed = task.formulary, task.values, {task.goals[0].letter}
    for name, rule in reversed(formulary.rules.items()):
        needed |= {each.letter for each in getattr(rule, "names", ())} if name in needed else set()
    names = [name for name in formulary.rules if name in needed and name in formulary.quantities]
    names, written = [name for name in names if true.scalars[name]], {}
    for k, name in enumerate(names):
        value = (true.scalars if name in formulary.linked else true.by_formula(written))[name]
        written[name] = exact(float(f"{value * (factor if k == spoilt else 1):#.3g}"))
    return [f"{formulary.quantities[name].typed} = {written[name].value:#.3g}" for name in names]


@pytest.mark.slow
def test_rounding_is_carried_and_a_stray_error_is_blamed_once_and_seldom_named():
    rng, named, problems = random.Random(0), 0, [(c, seed) for c in (14, 15) for seed in range(40)]
    for worked in (sj.practice(*problem).worked for problem in problems):
        lines = step_by_step(task := Task(worked))
        report = sj.check_working(lines, worked)
        assert {line.status for line in report.lines} == {"right"} and report.finished, report
        k, factor = rng.randrange(len(lines)), rng.uniform(0.6, 0.85)
        report = sj.check_working(step_by_step(task, k, factor), worked)
        wrong = [j for j, line in enumerate(report.lines) if line.status == "wrong"]
        is_loose = report.lines[k].sign in "≡?"  # taken as a name of the student's own
        assert wrong == [k] or is_loose, report
        named += bool(report.lines[k].slip)
    assert named <= 2


@pytest.mark.parametrize("chance", ["1/5", "1/3", "1/2"])
def test_a_traffic_equation_is_blamed_only_on_a_slip_that_has_it(chance):
    routing = {("repair", "test"): 1, ("test", "repair"): chance}
    worked = sj.explain(sj.Network({"repair": 9, "test": 8}, routing, {"repair": 2})).W

    def slip(returning):
        return sj.check_working(f"λ_repair = 2 + {returning} λ_test", worked).lines[0].slip

    assert [slip(share) for share in ("1", "0", "0.7", "2")] == [
        "whole flow",
        "no feedback",
        None,
        None,
    ]


def test_dividing_by_a_zero_that_floats_just_miss_is_not_right():
    assert (
        sj.check_working("L = 1/(1 - 0.3 - 0.6 - 0.1)", WORKED["clinic"]()).lines[0].status
        != "right"
    )
    worked = sj.practice(15, 0).worked  # where rho_test is 1/2
    assert sj.check_working("Lq_test = 1/(1 - 2 rho_test)", worked).lines[0].status == "unread"


def test_a_sum_in_a_network_runs_over_its_stations():
    marks = sj.check_working(["L = sum_i L_i", "L = 2 sum_i L_i"], WORKED["clinic"]()).lines
    assert [mark.status for mark in marks] == ["right", "wrong"]


def test_a_true_inequality_is_not_called_true_of_any_chain():
    worked = sj.derive(sj.Queue(1, 2, capacity=5))
    lines = [f"pi{i} > pi{j}" for j in range(6) for i in range(j)]
    assert {mark.message for mark in sj.check_working(lines, worked).lines} == {"Right."}


def test_half_a_service_is_not_taken_for_another_books_residual():
    worked = sj.explain(sj.Queue(4, 5, service_cv=0.5)).Wq  # where ρR happens to be E[S]/2
    assert sj.check_working("R = E[S]/2 = 0.1", worked).lines[0].status == "wrong"


def test_the_rate_of_rounds_is_the_throughput_of_a_station_with_one_visit():
    worked = sj.explain(sj.Network(**CPUS | {"population": 2})).stations["memory"].throughput
    lines = ["X(1) = 1/(20 + 5)", "L_memory(1) = 5 X(1)", "X(2) = 2/(20 + 6) = 0.0769"]
    assert sj.check(lines, worked, working=True).credit == 1
    assert not sj.check_working("X(2) = 360/61", WORKED["disk"]()).finished


def test_marks_for_working():
    def credit(lines):
        return sj.check(lines.split("; "), WORKED["clinic"](), working=True).credit

    flows = "λ_desk = 6; λ_doctor = λ_desk + λ_lab; λ_lab = λ_doctor/4; "
    rest = "L_desk = 6/(12 - 6); L_lab = 2/(4 - 2); L = L_desk + L_doctor + L_lab; W = L/6 = "
    assert credit(f"{flows}L_doctor = 1.6/(1 - 0.8^2); {rest}1.074") == 1
    assert credit(f"{flows}L_doctor = 0.8/(1 - 0.8); {rest}1") == 0.75
    put_in = "λ_doctor = 6/0.75 = 8; L_doctor = 1.6/(1 - 0.64) = 4.44; L = 1 + 4.44 + 1 = 6.44"
    assert credit(f"{put_in}; W = 6.44/6 = 1.07") == 1
    stations = "L_desk = 6/(12 - 6); L_lab = 2/(4 - 2); L_doctor = 1.6/(1 - 0.8^2)"
    assert credit(f"{flows}{stations}; L = 6.44; W = 1.07") == 1
    assert credit("W = 1.074") == 0.5 and credit("W = 2") == 0


@pytest.mark.parametrize(
    "ask, said",
    [
        (lambda: sj.explain(sj.Queue(2, 3, capacity=90)).p_wait_over(1), r"queue.p_wait_over\(1\)"),
        (lambda: sj.explain(sj.Queue(2, 3, service_cv=0)).p_wait_over(1), "whole distribution"),
        (lambda: sj.explain(sj.Queue(2, 3, service_cv=0)).steady_state(), "whole distribution"),
        (lambda: sj.explain(sj.Queue(2, 3, service_cv=0)).probability(2), "whole distribution"),
        (lambda: sj.explain(sj.Queue(2, 3, service_cv=0)).probability([1]), "whole distribution"),
        (lambda: sj.derive(sj.Queue(2, 3, service_cv=0)), "whole distribution"),
        (lambda: sj.explain(sj.Queue(4, 3, service_cv=0)).Wq, "no steady state"),
        (lambda: sj.explain(CAFE).wait_percentile(95), "give 0.95"),
        (lambda: sj.explain(sj.Network(**CLINIC | {"arrivals": {"desk": 8}})).L, "'doctor' would"),
        (lambda: sj.explain(sj.Network(**CPUS)).W, "Nobody leaves"),
        (lambda: sj.explain(sj.Network(**CPUS)).stations["cpu"], "no station 'cpu'"),
        (
            lambda: sj.explain(sj.Network(**CPUS | {"population": 99})).stations["memory"].L,
            r"use net.stations\['memory'\].L",
        ),
    ],
)
def test_refusals(ask, said):
    with pytest.raises(sj.ModelError, match=said):
        ask()
