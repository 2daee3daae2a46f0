"""The same calls in native Python and in a built site's Pyodide, which runs this file too."""

import json
import math
import time
import warnings
from pathlib import Path

import sojourn as sj
from sojourn_tutor.answers.checking import check_against
from sojourn_tutor.exercises.sheet import answer_text, read_key_file
from sojourn_tutor.problems.problem import Problem
from sojourn_tutor.problems.stories import story_called
from sojourn_tutor.workbench.markup import step_html
from sojourn_tutor.workbench.working import Working


def story(name, seed):
    """All that the workbench can show of a problem."""
    problem = Problem(story_called(name).source, seed, name)
    found = [problem.story, problem.has_chain and repr(problem.check_chain(problem.chain_text))]
    for part in problem.parts:
        working = Working(part.worked, problem.rates, part.hints)
        hints = [working.handle({"do": "hint"}) or working.hints for _ in range(4)]
        html = "".join(map(step_html, part.worked.steps))
        assert "unread" not in html and "merror" not in html, name
        found += [
            hints,
            list(map(repr, part.worked.steps)),
            html.count("<svg"),
            html.count("<math"),
        ]
    return found


def working(question, text):
    marks = Working(eval(question, {"sj": sj, "math": math}))
    marks.handle({"do": "mark", "text": text})
    view = marks.view()
    rows = [[row["status"], row["message"], "unread" in row["typeset"]] for row in view["rows"]]
    return [rows, view["summary"], view["is_finished"], view["picture"].count("<path")]


def answer(text, key):
    return repr(check_against(text, key))


def run(request):
    """Return each call's result, and the seconds that it took."""
    found = []
    for name, *arguments in json.loads(request):
        began = time.perf_counter()
        with warnings.catch_warnings(action="ignore"):
            found.append([globals()[name](*arguments), time.perf_counter() - began])
    return json.dumps(found)


def calls():
    """Every shipped problem, the tutor's test workings, and answers to every practice problem."""
    root = Path(__file__).parents[1]
    pieces = (root / "tests/tutor/workings.txt").read_text("utf-8").split("\n\n")[1:]
    blind = json.loads((root / "tests/tutor/blind_workings.json").read_text("utf-8"))
    files = map(read_key_file, sorted(root.glob("exercises/*/*.key")))
    return {
        "stories": [["story", path.stem, 1] for path in sorted(root.glob("problems/*.toml"))],
        "workings": [
            ["working", question, "\n".join(line.split(maxsplit=1)[1] for line in lines)]
            for question, _, *lines in (piece.strip().splitlines() for piece in pieces)
        ]
        + [["working", piece["worked"], piece["text"]] for piece in blind],
        "answers": [
            ["answer", text, key]
            for key in (key for file in files for key in file["keys"].values())
            for text in [answer_text(key), "0.37", *(str(each[0]) for each in key["mistakes"])]
        ],
    }


_RUN = """async ([source, request]) => {
    const {top, archives} = JSON.parse(document.body.dataset.site);
    const home = new URL(`${top}/`, location.href);
    const script = (await (await fetch(new URL("worker.js", home))).text())
        .replace("location.href", JSON.stringify(home))
        .replace("\\nanswer`", () => `\\n\\` + ${JSON.stringify(source + "\\nrun")}`);
    const address = URL.createObjectURL(new Blob([script], {type: "text/javascript"}));
    const worker = new Worker(address, {type: "module"});
    worker.postMessage({archives});
    return new Promise((done, fail) => worker.addEventListener("message", ({data}) => {
        if (data.isReady) worker.postMessage({request});
        if (data.answer) done(data.answer);
        if (data.fault) fail(new Error(data.fault));
    })).finally(() => worker.terminate());
}"""


def both(page, calls):
    """Return what `run` gives natively, and in the worker of the site that `page` is showing."""
    with open(__file__, encoding="utf-8") as file:
        source, request = file.read(), json.dumps(calls)
    return json.loads(run(request)), json.loads(page.evaluate(_RUN, [source, request]))
