"""Sites, each built once however many files read it."""

import shutil
from contextlib import chdir

import pytest
from filelock import FileLock
from tests import browsing, sweeps
from tests.classroom import ROOT

from sojourn_teach.command import main


def built(name, course, tmp_path_factory, worker_id):
    """With few settings, which is quicker and changes nothing else."""
    own = tmp_path_factory.getbasetemp()
    shared = own if worker_id == "master" else own.parent
    folder = shared / name / "my course"
    with FileLock(shared / f"{name}.lock"), chdir(course):
        if not (folder / "index.html").exists():
            assert main(["site", str(folder), "--settings", "9"]) == 0
    return folder


def with_python(site):
    if not (site / "python").is_dir():
        pytest.skip("the site has no Python: it needs npm, and indexes that npm and pip can reach")
    return site


@pytest.fixture(scope="session")
def site(tmp_path_factory, worker_id):
    """The whole course, which takes too long to build for any test but a sweep."""
    return with_python(built("whole", ROOT, tmp_path_factory, worker_id))


@pytest.fixture(scope="session")
def small_site(tmp_path_factory, worker_id):
    """The site of a copy that has only a few chapters, and a problem for an exam."""
    course = tmp_path_factory.mktemp("few")
    (course / ".sojourn.json").write_text("{}")
    for folder in ("notebooks", "problems"):
        (course / folder).mkdir()
    for name in ("00_start_here", *sweeps.FEW):
        shutil.copy(ROOT / "notebooks" / f"{name}.ipynb", course / "notebooks")
    for name in sweeps.FEW:
        shutil.copytree(ROOT / "exercises" / name, course / "exercises" / name)
    exam = 'title = "A secret exam"\nqueue = {arrival = 1, service = 2}\nparts = [{ask = "W"}]'
    (course / "problems" / "exam.toml").write_text(exam)
    return with_python(built("small", course, tmp_path_factory, worker_id))


@pytest.fixture
def address(request):
    is_sweep = request.node.get_closest_marker("sweep")
    with browsing.hosting(request.getfixturevalue("site" if is_sweep else "small_site")) as address:
        yield address


@pytest.fixture
def page(browser):
    with browsing.tab(browser) as page:
        faults = []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("response", lambda response: response.status < 400 or faults.append(response.url))
        yield page
        assert not faults and not page.outside
