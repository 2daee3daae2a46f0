"""A plain run and `-m sweep` share the tests between them."""

import re
import subprocess
import sys

import pytest
from tests import sweeps
from tests.course.reading import CHAPTERS, ROOT


def test_the_few_chapters_exist():
    assert set(sweeps.FEW) <= {path.stem for path in CHAPTERS}


TESTS = """
import pytest

def test_quick(): ...

@pytest.mark.slow
def test_slow(): ...

@pytest.mark.sweep
def test_marked(): ...

@pytest.mark.sampled
@pytest.mark.parametrize("case", ["first", "second"])
def test_sampled(case): ...
"""


@pytest.mark.sweep
@pytest.mark.parametrize(
    "arguments, chosen",
    [
        (["."], "quick slow first"),
        ([".", "-m", "sweep"], "marked second"),
        ([".", "-m", "not slow"], "quick first"),
        (["test_mine.py"], "quick slow marked first second"),
        (["test_mine.py::test_marked"], "marked"),
    ],
)
def test_what_a_command_chooses(arguments, chosen, tmp_path):
    (tmp_path / "test_mine.py").write_text(TESTS)
    same_settings = ["-c", ROOT / "pyproject.toml", "-p", "conftest", "-p", "no:cacheprovider"]
    command = [sys.executable, "-m", "pytest", *same_settings, "--collect-only", "-q", *arguments]
    listed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert re.findall(r"(?m)::.*[_\[]([a-z]+)\]?$", listed) == chosen.split()
