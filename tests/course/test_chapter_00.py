"""The map, the routes and the table of notation in the first notebook."""

import re

import pytest
from tests.course.reading import Chapter

import sojourn as sj


def prose(chapter):
    cells = Chapter.numbered(chapter).book.cells
    return [cell.source for cell in cells if cell.cell_type == "markdown"]


def numbers(text):
    return [int(n) for n in re.findall(r"\d+", text)]


START = "\n".join(prose(0))
BUILDS_ON = {
    int(chapter): numbers(earlier)
    for chapter, earlier in re.findall(r"^\| \[(\d+)\. [^|]*\|[^|]*\|([^|]*)\|", START, re.M)
}


def needs(chapter):
    return {n for earlier in BUILDS_ON[chapter] for n in (earlier, *needs(earlier))}


def test_every_route_meets_the_prerequisites_on_the_map():
    routes = [numbers(route) for route in re.findall(r"(?:read|takes) ([\d, ]+ and \d+)", START)]
    assert len(routes) >= 5
    for route in routes:
        for position, chapter in enumerate(route):
            assert needs(chapter) <= set(route[:position]), (route, chapter)


@pytest.mark.parametrize("chapter", BUILDS_ON)
def test_the_map_lists_what_a_chapter_says_that_it_uses(chapter):
    introduction = prose(chapter)[1]
    assert {int(n) for n in re.findall(r"\]\((\d\d)_", introduction)} <= needs(chapter)


@pytest.mark.parametrize(
    ("symbol", "value"),
    [("q_{ij}", 2), (r"\nu_i", 5), ("h_i", 2 / 5), ("m_i", float("inf")), ("q_i(t)$, $p_i(t)", 1)],
)
def test_a_symbol_is_paired_with_the_code_that_gives_it(symbol, value):
    code = re.search(rf"^\| \${re.escape(symbol)}\$ \|.*`(.+)` \|$", START, re.M)[1]
    race = sj.CTMC({("quiet", "call"): 2, ("quiet", "visitor"): 3})
    names = {"chain": race, "i": "quiet", "j": "call", "target": "call", "start": "quiet", "t": 0}
    assert float(eval(code, names)) == pytest.approx(value)
