"""Nothing typed or drawn is lost."""

import base64
import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from tests.tutor.test_workbench import BOATS, do, fill, statuses

import sojourn as sj
from sojourn_teach.launch.course_copy import copy_course
from sojourn_tutor.saved_work import SavedWork

RIGHT = "4 pi0 = 2 pi1\npi = (1, 2, 2)/5"


@pytest.fixture(autouse=True)
def file(tmp_path, monkeypatch):
    monkeypatch.setenv("SOJOURN_WORK", str(path := tmp_path / "sojourn-work.json"))
    return path


def shown(thing):
    """The widget, as a notebook shows it."""
    thing._repr_mimebundle_()
    widget = getattr(thing, "widget", thing)
    do(widget, "open")
    return widget


def boats(working=None):
    widget = shown(sj.practice(4, seed=0))
    if working is not None:
        do(widget, "write", BOATS), do(widget, "check"), do(widget, "continue")
        do(widget, "mark", working)
    return widget


def test_a_problem_comes_back_as_it_was_left_and_not_in_the_notebook():
    still = sj.practice(4, seed=0)._repr_mimebundle_()[0]["text/markdown"]
    widget = boats("4 pi0 = 2 pi1\n4 pi1 = 2 pi2")
    do(widget, "hint"), do(widget, "hint")
    assert boats().view["working"] == widget.view["working"]
    do(widget, "type", "4 pi0 = 2 pi1\nhalf a li")
    assert boats().view["working"]["text"].endswith("half a li")
    assert sj.practice(4, seed=0)._repr_mimebundle_()[0]["text/markdown"] == still


def test_a_drawing_comes_back_with_its_places_and_its_lone_states():
    pad = shown(sj.sketchpad("a -> b: 1"))
    do(pad, "move", state="a", at=(-150, -40)), do(pad, "add", "c", at=(150, 40))
    assert shown(sj.sketchpad("a -> b: 1")).view["pad"]["picture"] == pad.view["pad"]["picture"]
    do(pad, "write", "a -> ")
    assert (
        shown(sj.sketchpad("a -> b: 1")).text == "a -> "
        and sj.sketchpad("a -> b: 1").text != "a -> "
    )


def test_a_model_of_ones_own_comes_back_with_each_questions_working():
    bench = shown(sj.workbench())
    fill(bench, model="queue", queue__arrival="2", queue__service="3")
    for question, line in (("Mean wait", "Wq = 2/3"), ("Mean number inside", "L = 9")):
        fill(bench, question=question), do(bench, "tab", "working"), do(bench, "mark", line)
    again = shown(sj.workbench())
    assert statuses(again.view) == ["wrong"]
    assert statuses(fill(again, question="Mean wait")) == ["right"]


def test_another_one_and_back_even_after_a_restart():
    widget = boats("4 pi0 = 2 pi1")
    do(widget, "another"), do(widget, "write", "running -> waiting: 1/30")
    again = boats()
    assert again.view["title"] == "The lift" and "1/30" in again.view["pad"]["text"]
    assert statuses(do(again, "back")) == ["right"]
    assert do(again, "another")["call"] == "sj.practice(4, seed=1)"


def test_starting_again_and_a_second_tab_each_keep_every_version():
    one = boats("pi0 = 1")
    other, onlooker = boats(), boats()
    do(one, "mark", "pi0 = 2"), do(other, "mark", "pi0 = 3"), do(one, "mark", "pi0 = 4")
    do(onlooker, "tab", "solution")
    last = boats()
    assert do(last, "restart")["pad"]["text"] == ""
    assert {do(last, "version")["working"]["text"] for _ in range(2)} == {"pi0 = 3", "pi0 = 4"}


def test_many_writers_at_once_lose_nothing():
    def write(name):
        saved = SavedWork()
        for k in range(10):
            saved.save("", {"key": f"{name} {k}", "state": {}, "time": 1.0}, {})

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write, "abcd"))
    assert len(SavedWork().records()) == 40


@pytest.mark.parametrize(
    "content", [b"", b'{"sojourn_work": 1, "wo', b"[]", b"\xff\0", b'{"a": 1}']
)
def test_a_damaged_file_is_kept_aside(file, content):
    file.write_bytes(content)
    assert "damaged" in sj.progress().fault
    assert "damaged-1.json" in boats(RIGHT).view["notices"][0]
    assert file.with_suffix(".damaged-1.json").read_bytes() == content
    assert boats().view["working"]["is_finished"]


@pytest.mark.parametrize("fault", ["read-only", "later Sojourn", "cannot be read"])
def test_a_file_that_cannot_be_written_costs_a_message(file, fault):
    if fault == "cannot be read":
        file.mkdir()
    else:
        file.write_text(json.dumps({"sojourn_work": 1 if fault == "read-only" else 2, "work": {}}))
        file.chmod(0o444 if fault == "read-only" else 0o644)
    before = file.is_file() and file.read_bytes()
    widget = boats("4 pi0 = 2 pi1")
    assert fault in do(widget, "another")["notices"][0]
    assert (
        statuses(do(widget, "back")) == ["right"]
        and (file.is_file() and file.read_bytes()) == before
    )


def places_in(value):
    """Each (container, key) in some JSON."""
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places_in(value[key])


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=60)
@given(
    where=st.integers(0, 999), junk=st.sampled_from([None, -7, 99, "x", [], ["x"], {}, {"x": 1}])
)
def test_no_damage_inside_the_file_stops_a_chapter(file, where, junk):
    file.unlink(missing_ok=True)
    widget = boats("4 pi1 = 2 pi2")
    do(widget, "hint"), do(widget, "step"), do(widget, "move", state="0", at=(-150, 40))
    saved = json.loads(file.read_text())
    container, key = (places := list(places_in(saved)))[where % len(places)]
    container[key] = junk
    file.write_text(json.dumps(saved))
    assert sj.progress()._repr_html_() and shown(sj.practice(4)).view["title"]
    assert boats(RIGHT).view["working"]["is_finished"]


def finish(widget):
    do(widget, "show_chain"), do(widget, "continue")
    worked = widget.bench.screen.problem.worked
    answer = (
        f"({', '.join(map(str, worked.answer.values()))})" if worked.unknowns else worked.answer
    )
    return do(widget, "mark", f"answer = {answer}")


def test_a_returning_student_goes_on_and_then_gets_a_story_not_yet_done():
    titles = []
    for count in range(1, 5):
        titles.append(shown(sj.practice(4)).view["title"])
        widget = shown(sj.practice(4))
        assert widget.view["title"] == titles[-1] and sum(finish(widget)["stories"]) == count
    assert len(set(titles)) == 4 and do(shown(sj.practice(4)), "back")["title"] == titles[-1]
    assert "van pool: 4 of 4 stories" in repr(sj.progress())
    assert "exercises/04_van_pool" in sj.progress().next_step[1]


def test_progress_names_a_slip_only_once_it_recurs():
    assert repr(sj.progress()) == "Nothing is finished yet.\nNext: Read chapter 1."
    boats("4 pi0 = 2 pi1\n4 pi1 = 2 pi2")
    assert not sj.progress().slips and "Finish the story" in repr(sj.progress())
    do(shown(sj.tutor(sj.explain(sj.Queue(7, 3, 2, capacity=3)).p0)), "mark", "7 pi1 = 3 pi2")
    assert "In 2 problems: That comes of using μ" in repr(sj.progress())


def test_the_file_lies_beside_the_chapters_and_only_a_student_makes_it(tmp_path, monkeypatch):
    copy_course(tmp_path)
    monkeypatch.delenv("SOJOURN_WORK")
    monkeypatch.chdir(tmp_path / "exercises" / "05_post_office")
    sj.practice(5)._repr_mimebundle_(), sj.workbench()._repr_mimebundle_(), sj.progress()
    do(sj.workbench(), "write", "a -> b: 1")
    assert not list(tmp_path.rglob("*sojourn-work*"))
    boats("")
    assert (tmp_path / "notebooks" / "sojourn-work.json").is_file()


def test_a_right_answer_in_an_editor_counts_as_progress(monkeypatch):
    sheet = sj.Exercises("05_post_office")
    sheet.check("clinic", 20)
    assert "Nothing is finished" in repr(sj.progress())
    monkeypatch.setattr(sheet._kernel, "cell", "cell-12")
    sheet.check("clinic", 20), sheet.check("clinic", 20), sheet.check("router", 1)
    assert "post office: 0 of 4 stories, 1 of 5 exercises" in repr(sj.progress())


def test_a_file_of_work_from_elsewhere_is_added_beside_ones_own(monkeypatch, tmp_path):
    def opened():
        bench = sj.workbench()
        bench._repr_mimebundle_()
        return bench

    def upload(bench, content):
        bench.handle({"do": "upload", "text": base64.b64encode(content).decode()})
        return " ".join(bench.view["notices"])

    opened().handle({"do": "write", "text": "mine -> b: 1"})
    with monkeypatch.context() as patch:
        patch.setenv("SOJOURN_WORK", str(other := tmp_path / "other.json"))
        opened().handle({"do": "write", "text": "theirs -> b: 1"})
    bench = opened()
    assert "Added 1 of the file's 1" in upload(bench, other.read_bytes())
    assert bench.text == "theirs -> b: 1"
    assert "Added 0" in upload(bench, other.read_bytes())
    assert "damaged" in upload(bench, other.read_bytes()[:-9])
    assert "later Sojourn" in upload(bench, b'{"sojourn_work": 2}')
    bench.handle({"do": "version"})
    assert bench.text == "mine -> b: 1" and len(SavedWork().records()) == 2
