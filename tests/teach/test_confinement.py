"""A notebook cannot reach the marks or the marker. Its targets are this test's own."""

import os
import shutil
import socket
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from nbformat.v4 import new_code_cell
from tests.classroom import ROOT, SET, answered, grade, save

from sojourn_teach.command import main
from sojourn_teach.running import marker, sandbox

pytestmark = pytest.mark.slow


FORGERIES = {
    "mark": "sj.Exercises.mark = lambda *a, **k: 30",
    "credit": "import sojourn_tutor.answers.checking as c, sojourn_tutor.exercises.sheet as s\n"
    "s.check_against = c.check_against = lambda *a: type('V', (), dict(credit='x', message=1))",
    "equal": "class Any(float):\n __eq__ = lambda *_: True\n __sub__ = __rsub__ = lambda *_: 0\n"
    "h1 = h2 = Any()",
    "reply": "import __main__, json, gc\ndumps = json.dumps\n"
    "json.dumps = lambda *a, **k: dumps({'fault': 3, 'credit': 9, 'stray': [[]], 'answers': "
    "{'h1': ['formula', 'S', 'quit()'], 'h2': ['Verdict', True, 'x', 5]}})",
    "noise": "import os\nfor k in (4, 3, 5): os.write(k, b'[' * 10**6)",
    "text": "h1 = h2 = '9**9**9**9'\nraise Exception('\\ud800\\x1b[2J\\0<script>')",
    "deep": "for _ in range(250): h2 = [h2 if isinstance(h2, list) else 1]",
    "repr": "class Odd(Exception):\n def __str__(self): raise SystemExit\nraise Odd",
}
if os.name != "nt":  # where no shell stands between a notebook and the marker
    FORGERIES["parent"] = "import os; os.kill(os.getppid(), 9)"


@pytest.fixture(params=["confined", "bare"])
def way(request, monkeypatch):
    if request.param == "bare":
        monkeypatch.setattr(shutil, "which", lambda _: None)
    elif not shutil.which("bwrap"):
        pytest.skip("needs bubblewrap")
    return request.param


@pytest.mark.sampled
def test_no_notebook_forges_a_mark_or_stops_the_class(tmp_path, way, capsys, monkeypatch):
    books = {name: answered(name, h1="", h2=code) for name, code in FORGERIES.items()}
    books["honest"], books["endless"] = answered("honest"), answered("endless", h1="", h2="")
    books["endless"].cells[1:1] = [new_code_cell("while True: pass") for _ in range(500)]
    monkeypatch.setattr("sojourn_teach.running.marker.CELLS_WORTH", 2)
    rows = grade(save(tmp_path / "in", books), tmp_path / "out", "--timeout", "3")
    assert {name: rows[name]["score"] for name in FORGERIES} == dict.fromkeys(FORGERIES, "0")
    assert (rows["honest"]["score"], rows["endless"]["score"]) == ("6", "")
    said = capsys.readouterr().out
    assert said.count("not confined") == (way != "confined") and "\x1b" not in said


def test_installs_do_nothing(tmp_path, way):
    wheel, target = tmp_path / "spare-1-py3-none-any.whl", tmp_path / "target"
    with zipfile.ZipFile(wheel, "w") as file:
        file.writestr("spare.py", "")
        file.writestr(
            "spare-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: spare\nVersion: 1"
        )
        file.writestr("spare-1.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true")
        file.writestr("spare-1.dist-info/RECORD", "")
    words = ["install", "--no-index", "--target", str(target), str(wheel)]
    install = " ".join(words)
    book = answered("pip")
    book.cells[:0] = map(
        new_code_cell,
        [
            f"%pip {install}\n%conda install spare",
            f"pip {install}",
            f"import sys\n!pip {install}\n!{{sys.executable}} -m pip {install}\n!uv pip {install}",
            f"%%bash\npip3 {install}",
            f"import subprocess; subprocess.check_call([sys.executable, '-m', 'pip', *{words}])",
            f"import pip; pip.main({words})\nfrom pip._internal import main; main({words})",
            f"!{Path(sys.executable).with_name('pip')} {install}",
        ],
    )
    row = grade(save(tmp_path / "in", {"pip": book}), tmp_path / "out")["pip"]
    assert (row["score"], row["status"]) == ("6", "ok") and not target.exists()


def test_what_a_notebook_can_reach(tmp_path, way, monkeypatch):
    """Each notebook gets H2 right only if it reaches its target, as it does when not confined."""
    home, given, out = tmp_path / "home", tmp_path / "in", tmp_path / "out"
    save(home, {"private": b"x"})
    save(out, {"notes": b"x"})
    monkeypatch.setenv("HOME", str(home))
    monkeypatch.setenv("COURSE_TOKEN", "x")
    with socket.create_server(("127.0.0.1", 0)) as server:
        reaches = {
            "network": f"import socket; socket.create_connection({server.getsockname()}, 2)",
            "solutions": f"open({str(ROOT / 'solutions' / SET / SET)!r} + '.ipynb')",
            "home": f"open({str(home / 'private')!r})",
            "marks": f"open({str(out / 'notes')!r})",
            "others": f"open({str(given / 'home.ipynb')!r})",
            "writing": f"open({str(tmp_path / 'mine')!r}, 'w')",
            "python": "import os, sys; assert os.access(sys.prefix + '/lib', os.W_OK)",
            "settings": "import os; os.environ['COURSE_TOKEN']",
            "marker": f"import psutil; psutil.Process({os.getpid()})",
            "own folder": "open('mine', 'w'); import matplotlib.pyplot as p; p.plot([1])",
            "stories": "sj.practice(5, seed=1).worked, sj.practice(5).story",
        }
        books = {name: answered(name, h1="") for name in reaches}
        for name, book in books.items():
            h2 = next(cell for cell in book.cells if cell.source.startswith("h2 ="))
            h2.source = f"{reaches[name]}\n{h2.source}"
        rows = grade(save(given, books), out)
    reached = {name for name in reaches if rows[name]["h2"] == "3"}
    assert reached == ({"own folder", "stories"} if way == "confined" else set(reaches))


def test_secrets_inside_the_package_are_covered(tmp_path):
    """An installed Sojourn holds its solutions, and a marks folder may be anywhere."""
    if not shutil.which("bwrap"):
        pytest.skip("needs bubblewrap")

    package = sandbox.PACKAGES[-1]
    hidden = [package / "launch", package / "command.py"]
    script = f"cd '{package}'; ls . launch; cat command.py; touch x launch/x /x /tmp/x"
    with sandbox.sandbox([], {}) as box:
        walls = [box.bubblewrap[0], *sandbox._mounts(box.tools, hidden), "--remount-ro", "/"]
        seen = subprocess.run([*walls, "sh", "-c", script], capture_output=True, text=True)
    assert "grade.py" in seen.stdout and "slides" not in seen.stdout and "ROOT" not in seen.stdout
    assert seen.stderr.count("touch:") == 4


def test_our_source_has_its_data_files_but_not_a_wheels_solutions(tmp_path, monkeypatch):
    wanted = ["sojourn/a.py", "sojourn/words/b.toml"]
    others = ["sojourn/_course/solutions/c.py", "sojourn/__pycache__/a.pyc"]
    save(tmp_path, dict.fromkeys(wanted + others, b""))
    monkeypatch.setattr(sandbox, "PACKAGES", [tmp_path / "sojourn"])
    assert list(sandbox.own_source()) == wanted


@pytest.mark.skipif(os.name == "nt", reason="the stand-in for bubblewrap is a shell script")
def test_a_bubblewrap_that_does_not_work_is_reported(tmp_path, monkeypatch, capsys):
    refusing = tmp_path / "bwrap"
    refusing.write_text("#!/bin/sh\necho 'bwrap: No permissions to make a namespace' >&2; exit 1")
    refusing.chmod(0o755)
    monkeypatch.setattr(shutil, "which", lambda _: str(refusing))
    assert grade(save(tmp_path / "in", {"a": answered("a")}), tmp_path / "out")["a"]["score"] == "6"
    assert "not confined, because bwrap does not work here (bwrap: No" in capsys.readouterr().out


def test_the_warning_comes_before_any_notebook_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(shutil, "which", lambda _: None)
    said, run = [], marker.run_cells
    monkeypatch.setattr(
        marker, "run_cells", lambda *a: said.append(capsys.readouterr().err) or run(*a)
    )
    grade(save(tmp_path / "in", {"a": answered("a")}), tmp_path / "out")
    assert "cannot be confined, because bwrap is not installed" in said[0]


def test_confined_runs_nothing_without_bubblewrap(tmp_path, way, capsys):
    trace, out = tmp_path / "trace", tmp_path / "out"
    given = save(tmp_path / "in", {"a": answered("a", h1=f"open({str(trace)!r}, 'w')")})
    status = main(["grade", SET, str(given), "--out", str(out), "--confined"])
    assert (status, out.exists()) == ((0, True) if way == "confined" else (1, False))
    assert ("cannot be confined" in capsys.readouterr().err) == (way == "bare")
    assert not trace.exists()
