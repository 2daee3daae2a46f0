"""Python in the browser gets the results that it gets natively."""

import json

import pytest
from tests import blind_working, in_browser
from tests.classroom import ROOT

from sojourn_tutor.exercises.sheet import answer_text, read_key_file

STORIES = [["story", path.stem, 1] for path in sorted(ROOT.glob("problems/*.toml"))]
PIECES = (ROOT / "tests" / "tutor" / "workings.txt").read_text("utf-8").split("\n\n")[1:]
WORKINGS = [
    ["working", question, "\n".join(line.split(maxsplit=1)[1] for line in lines)]
    for question, _, *lines in (piece.strip().splitlines() for piece in PIECES)
] + [
    ["working", piece["worked"], piece["text"]]
    for piece in json.loads(blind_working.FILE.read_text("utf-8"))
]
KEYS = [
    k for p in sorted(ROOT.glob("exercises/*/*.key")) for k in read_key_file(p)["keys"].values()
]
ANSWERS = [
    ["answer", text, key]
    for key in KEYS
    for text in [answer_text(key), "0.37", *(str(mistake[0]) for mistake in key["mistakes"])]
]
EVERY = {"stories": STORIES, "workings": WORKINGS, "answers": ANSWERS}
SAMPLE = [*STORIES[::20], *WORKINGS[::40], *ANSWERS[::40]]


@pytest.mark.parametrize(
    "calls",
    [pytest.param(SAMPLE, id="sample")]
    + [pytest.param(calls, id=name, marks=pytest.mark.sweep) for name, calls in EVERY.items()],
)
def test_the_results_are_the_native_ones(page, address, calls):
    page.goto(f"{address}/practice/index.html")
    native, browsers = in_browser.both(page, calls)
    assert len(native) == len(calls) > 20
    results = zip(calls, native, browsers, strict=True)
    assert [(call[:2], a, b) for call, (a, _), (b, _) in results if a != b] == []
