"""Links, saved work and pickled functions, as Python in the browser takes them. No browser runs."""

import json
import pickle
import runpy
import uuid

import pytest
from hypothesis import given
from hypothesis import strategies as st

import sojourn as sj
from sojourn_teach.website.in_browser import requests
from sojourn_teach.website.in_browser.links import link_to, read_link
from sojourn_teach.website.portable import pickled
from sojourn_tutor.workbench.own import FIRST_TEXT

TEXT = st.text(st.characters(codec="utf-8")) | st.sampled_from(["&work=", "%", "a+b#c", "&seed=1"])
DATA = st.recursive(
    TEXT | st.integers(-3, 99) | st.booleans() | st.none(),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(
                ["drawing", "text", "places", "values", "work", "parts", "0", "at", "hints"]
            ),
            inner,
        )
    ),
)


@given(TEXT.filter(bool), st.integers(0, 10**6), st.dictionaries(TEXT, DATA, max_size=3))
def test_a_link_gives_back_what_was_put_in_it(problem, seed, state):
    source = {"source": problem, "seed": seed}
    assert read_link(link_to(source, state)) == (source, state)
    assert read_link(link_to({}, state)) == ({}, state)


class Tab:
    """A page's side of the requests, over a store that other tabs may share."""

    def __init__(self, store, link=""):
        self.store, self.given = store, {"opening": {"text": FIRST_TEXT}, "link": link}
        self.given["name"] = uuid.uuid4().hex

    def send(self, *messages):
        asked = {"call": "bench", "given": self.given | {"messages": messages}, "work": self.store}
        answer = json.loads(requests.answer(json.dumps(asked)))
        self.store |= answer["work"]
        return answer["result"]

    def write(self, text):
        return self.send({"do": "write", "text": text})


def texts_in(store):
    return [json.loads(store[name])["state"]["drawing"]["text"] for name in sorted(store)]


@given(DATA, st.sampled_from([{}, {"story": "cobbler", "seed": 0}]))
def test_no_link_crashes_the_workbench_or_changes_what_is_saved(state, source):
    store = {}
    Tab(store).write("mine -> yours: 1")
    assert Tab(store, link_to(source, state)).send({"do": "open"})["view"]["title"]
    assert texts_in(store) == ["mine -> yours: 1"]


def test_two_tabs_each_keep_their_own_and_a_damaged_record_is_left_alone():
    store = {}
    first, second = Tab(store), Tab(store)
    first.write("a -> b: 1")
    second.send({"do": "open"})
    first.write("a -> b: 2")
    second.write("a -> b: 3")
    assert sorted(texts_in(store)) == ["a -> b: 2", "a -> b: 3"]
    store["x"] = '{"key": '
    assert "damaged" in first.write("a -> b: 4")["view"]["notices"][0] and store["x"] == '{"key": '


CHAPTER = """
import numpy as np
import sojourn as sj

rates = np.array([1.0, 2.0])

def total(n: np.int64) -> float:
    return rates[0] if n == 0 else total(n - 1) + sum(rates[k] for k in range(1, 2))

def making(mu):
    return lambda n=2, *, k=1: sj.Queue(total(n), mu, servers=k).L

closure = making(9)
first, second = (lambda: 1), (lambda: 2)
"""


def test_a_function_travels_with_all_that_it_names_or_not_at_all(tmp_path):
    (tmp_path / "chapter.py").write_text(CHAPTER)
    made = runpy.run_path(str(tmp_path / "chapter.py"), run_name="__main__")
    closure = pickle.loads(pickled(made["closure"]))
    assert closure() == pytest.approx(5 / 4)
    assert closure(3, k=2) == pytest.approx(sj.Queue(7, 9, servers=2).L)
    assert pickled(made["second"]) is None  # which cannot be told from the first
