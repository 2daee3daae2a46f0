"""Every slider in the course goes to both ends, and a student's own function works too."""

import contextlib
import io
from pathlib import Path
from unittest import mock

import nbformat
import pytest

import sojourn as sj
from sojourn.explorer.panel import Explorer

CHAPTERS = sorted((Path(__file__).parent.parent / "notebooks").glob("*.ipynb"))


def shown(explorer):
    return tuple(explorer._canvas.frame["panels"]), explorer.status.value


def height(explorer):
    return explorer._canvas.frame["size"]


def explorers_of(path):
    """The whole chapter runs first, since a later cell could reuse an explorer's variable."""
    names = {}
    spy = mock.patch.object(Explorer, "__init__", autospec=True, side_effect=Explorer.__init__)
    with spy as built, contextlib.redirect_stdout(io.StringIO()):
        for cell in nbformat.read(path, 4).cells:
            if cell.cell_type == "code":
                exec(cell.source, names)
    return [call.args[0] for call in built.call_args_list]


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_every_slider_at_both_ends(path):
    made = explorers_of(path)
    assert made
    for explorer in made:
        at_start, size = shown(explorer), height(explorer)
        for name, control in explorer.sliders.items():
            is_menu, seen = hasattr(control, "options"), set()
            for value in [v for _, v in control.options] if is_menu else (control.min, control.max):
                control.value = value
                assert isinstance(explorer.error, sj.ModelError | None), (name, explorer.error)
                assert height(explorer) == size
                seen.add(shown(explorer))
            assert len(seen) > 1, name
            explorer.reset()
            assert shown(explorer) == at_start and explorer.error is None


def test_a_setting_with_no_answer_shows_a_sentence():
    explorer = sj.explore(lambda lam=2.0: sj.Queue(lam, 3), lam=(1, 4))
    assert "waiting time Wq: 0.6667" in repr(explorer)
    explorer.sliders["lam"].value = 4
    assert "There is no steady state" in explorer.status.value
    explorer.reset()
    assert explorer.error is None and "0.6667" in explorer.status.value


def test_a_fault_in_the_users_function_shows_in_place():
    explorer = sj.explore(lambda n=1: sj.Queue(1, [2, 3][n], capacity=2), n=(0, 2))
    explorer.sliders["n"].value = 2
    assert "IndexError" in explorer.status.value


def test_explorers_keep_their_own_state():
    one, other = (sj.explore(sj.CTMC({(0, 1): "λ", (1, 0): "μ"})) for _ in range(2))
    before = shown(other)
    one.sliders["lambda"].value = 3
    assert "mean state: 0.75" in repr(one) and shown(other) == before != shown(one)


def test_reset_stops_the_play_button():
    explorer = sj.explore(lambda lam=2: sj.Queue(lam, 20), lam=sj.Slider(1, 9, play=True))
    (player,) = explorer._players
    player.playing, player.value = True, 4
    assert explorer.values == {"lam": 5}
    explorer.reset()
    player.value = 5  # a tick that was already on its way
    assert explorer.values == {"lam": 2} and not player.playing
