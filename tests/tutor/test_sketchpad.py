"""A drawing and its text are one chain, and a drawing can be an answer."""

import ast
import io
import re
import warnings
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sojourn as sj

NAMES = ["0", "1", "up", "A then B", "(0, 1)", "C#", "é", "a->b", "x: y", "# no", "", '"q"', "1"]
WEIGHTS = ["2", "1/4", "2*mu", "λ", "0.5", "0", "", "a -> b", "3 # c"]


def edit(pad, do, state="", to=None, **more):
    pad.handle({"do": do, "state": state, **({"to": to} if to else {}), **more})
    return pad.view["pad"]


def drawn(pad):
    frame = pad.view["pad"]
    ends = (tuple(frame["names"][int(k)] for k in key.split("-")) for key in frame["weights"])
    return dict(zip(ends, frame["weights"].values(), strict=True))


def test_a_chain_is_drawn_from_nothing():
    pad = sj.sketchpad()
    for x in (-100, 0, 100):
        frame = edit(pad, "add", at=(x, 0))
    assert frame["names"] == ["0", "1", "2"] and "to give '0', '1', '2' an arrow" in frame["note"]
    edit(pad, "join", "0", "1", text="2")
    edit(pad, "join", "1", "2", text="mu")
    edit(pad, "rename", "1", text="busy")
    assert pad.text == "0 -> busy: 2\nbusy -> 2: mu"
    edit(pad, "remove", "0")
    assert pad.text == "busy -> 2: mu"
    edit(pad, "undo"), edit(pad, "undo")
    assert pad.text == "0 -> 1: 2\n1 -> 2: mu"


STEPS = st.tuples(
    st.sampled_from(["add", "join", "join", "join", "rename", "remove", "cut", "move"]),
    *[st.integers(0, 99)] * 3,
)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.lists(STEPS, max_size=12))
def test_the_text_always_reads_as_the_drawing_and_undo_brings_it_back(steps):
    start = "# mine\na <-> b: 1, 2  # both ways\nb → c 3"
    pad = sj.sketchpad(start)
    for do, i, j, k in steps:
        names = pad.view["pad"]["names"] or ["none"]
        one, other = names[i % len(names)], names[j % len(names)]
        text = WEIGHTS[k % len(WEIGHTS)] if do == "join" else NAMES[k % len(NAMES)]
        to = other if do in ("join", "cut") else None
        edit(pad, do.replace("cut", "remove"), one, to, text=text, at=(4 * i - 200, 2 * j - 100))
        if drawn(pad) and all(a != b for a, b in drawn(pad)):
            with warnings.catch_warnings(action="ignore"):
                chain = sj.read_chain(io.StringIO(pad.text), "rates")
            assert {(str(a), str(b)): w for (a, b), w in chain.arrows.items()} == sj.CTMC(
                drawn(pad)
            ).arrows
    while pad.view["pad"]["can_undo"]:
        edit(pad, "undo")
    assert pad.text == start


def test_drawing_rewrites_only_the_lines_that_it_must():
    pad = sj.sketchpad("# per hour\nup → down = λ\n\ndown -> up: 3  # from the log")
    edit(pad, "join", "down", "up", text="4")
    assert pad.text == "# per hour\nup → down = λ\n\ndown -> up: 4  # from the log"


def test_typing_redraws_and_keeps_the_states_where_they_were_put():
    pad = sj.sketchpad("a -> b: 1")
    edit(pad, "move", "a", at=(-150, -60))
    pad.box.value += "\nb -> c: 1/2"
    assert drawn(pad) == {("a", "b"): "1", ("b", "c"): "1/2"}
    assert 'cx="-150.0" cy="-60.0"' in pad.view["pad"]["picture"]


@pytest.mark.parametrize("text", ["a -> b", "\n".join(f"{k} -> {k + 1}: 1" for k in range(30))])
def test_text_that_cannot_be_drawn_is_never_lost(text):
    pad = sj.sketchpad("a -> b: 1")
    pad.box.value = text
    for do in ("remove", "undo"):
        frame = edit(pad, do, "a")
    assert pad.text == text and frame["is_locked"] and "cannot be drawn" in frame["note"]


@pytest.mark.parametrize(
    ("change", "why"),
    [
        ({"do": "rename", "state": "a", "text": "b"}, "already a state"),
        ({"do": "rename", "state": "a", "text": "p -> q"}, "could not be written"),
        ({"do": "join", "state": "a", "to": "b", "text": "0"}, "Give a weight"),
        ({"do": "join", "state": "a", "to": "gone", "text": "1"}, "has just changed"),
    ],
)
def test_a_refused_edit_says_why(change, why):
    pad = sj.sketchpad("a -> b: 1")
    assert why in edit(pad, **change)["note"] and pad.text == "a -> b: 1"


@pytest.mark.parametrize("text", ["[-1 1; 1 -1]", "1/2 * [-2 2; 2 -2]", ",0,1\n0,-1,1\n1,1,-1"])
def test_a_generator_that_is_drawn_on_stays_in_continuous_time(text):
    bench = sj.workbench(text)
    edit(bench.pad, "rename", "0", text="idle")
    assert bench.chain == sj.CTMC({("idle", "1"): 1, ("1", "idle"): 1})


def test_the_workbench_solves_what_is_drawn():
    bench = sj.workbench("a -> b: 2\nb -> a: 6")
    edit(bench.pad, "join", "b", "a", text="mu")
    assert bench.box.value.endswith("b -> a: mu") and list(bench.explorer.sliders) == ["mu"]


def test_drawing_leaves_the_sliders_where_they_were():
    bench = sj.workbench("a -> b: lam\nb -> a: 6")
    bench.explorer.sliders["lambda"].value = 3
    edit(bench.pad, "join", "b", "a", text="mu")
    assert bench.explorer.values == {"lambda": 3, "mu": 1}


@pytest.mark.parametrize("weight", ["-1", "1/0", "1e999", "(", "-mu"])
def test_an_impossible_weight_is_pointed_out(weight):
    pad = sj.sketchpad("a -> b: 1")
    assert re.search("from '?a'? to '?b", edit(pad, "join", "a", "b", text=weight)["note"])
    assert not edit(pad, "join", "a", "b", text="0,5 per hour")["note"]


@pytest.mark.parametrize("name", ["waiting for repair", "Unterbrechungsfreiheit " * 3])
def test_a_long_name_makes_room_for_itself(name):
    pads = renamed, added, typed = [sj.sketchpad("up <-> down: 1") for _ in range(3)]
    edit(renamed, "rename", "up", text=name)
    edit(added, "add", text=name, at=(0, 50))
    edit(typed, "move", "up", at=(-30, 0))
    typed.box.value += f"\ndown -> {name}: 2"
    for pad in pads:
        frame = pad.view["pad"]
        oval = r'<ellipse cx="([^"]+)" cy="([^"]+)" rx="([^"]+)" ry="([^"]+)"'
        ovals = {(x, y): (a, b) for x, y, a, b in re.findall(oval, frame["picture"])}
        assert name.strip() in frame["names"] and len(ovals) == len(frame["names"])
        for one, other in combinations((np.array(o, float) for o in ovals.items()), 2):
            assert np.hypot(*(one[0] - other[0]) / (one[1] + other[1] + 15)) > 1
    assert "too close to down" in edit(renamed, "move", name.strip(), at=(30, 0))["note"]


def test_a_wrong_or_missing_arrow_is_marked_on_the_drawing():
    pad = sj.practice(4, seed=0).widget
    edit(pad, "write", text="0 -> 1: 4\n1 -> 2: 4\n1 -> 0: 2")
    assert "From 2 to 1: ✗ missing" in edit(pad, "check")["picture"]
    assert "✗" not in edit(pad, "join", "2", "1", text="2")["picture"]
    assert "From 2 to 1: ✗ 2" in edit(pad, "check")["picture"]
    edit(pad, "join", "2", "1", text="4")
    assert "✗" not in edit(pad, "check")["picture"] and pad.view["feedback"]["status"] == "right"


def test_a_drawing_answers_an_exercise_but_homework_takes_only_its_text():
    sheet = sj.Exercises("04_van_pool")
    pad = sj.sketchpad("0 <-> 1: 3/4, 2\n1 <-> 2: 1/2, 4\n2 <-> 3: 1/4, 6")
    assert "three charge at once" in sheet.check("mowers", pad).message
    assert "from 3 to 2" in pad.view["pad"]["note"]
    edit(pad, "join", "3", "2", text="4")
    pasted = ast.literal_eval(pad.view["copy"]["text"])
    assert sheet.check("mowers", pad) and sheet.check("mowers", pasted)
    assert sheet.form(pasted, "chain")
    for unsaved in (pad, pad.text):
        assert "Copy as answer" in sheet.form(unsaved, "chain").message
    assert repr(sheet.check("mowers", sj.sketchpad())) == "○ Not answered yet."


def test_copied_text_is_the_same_in_python():
    text = 'a"""b -> c\\n: 2'
    assert ast.literal_eval(sj.sketchpad(text).view["copy"]["text"]).strip() == text
