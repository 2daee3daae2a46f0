"""The package's layers, what it loads, and what an editor can tell of it."""

import ast
import re
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest
from IPython.core.completer import IPCompleter, provisionalcompleter

import sojourn as sj

ROOT = Path(__file__).parent.parent
PACKAGE = ROOT / "lib" / "sojourn"
LAYERS = [
    {"errors", "__version__"},
    {"solve"},
    {"notation"},
    {"models"},
    {"drawing"},
    {"derivation"},
    {"simulation", "files"},
    {"fitting"},
    {"course"},
    {"homework"},
    {"explorer"},
    {"grading", "launch", "website"},
    {"__main__"},
]


def imports():
    """(part, name) for all that each part imports, in functions and for annotations too."""
    for path in PACKAGE.rglob("*.py"):
        *folders, module = path.relative_to(PACKAGE).with_suffix("").parts
        part, home = [*folders, module][0], ".".join(["sojourn", *folders])
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((part, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                source = resolve_name("." * node.level + (node.module or ""), home)
                yield from ((part, f"{source}.{alias.name}") for alias in node.names)


def test_imports_go_one_way():
    level = {name: k for k, names in enumerate(LAYERS) for name in names}
    ours = [(part, name.split(".")[1]) for part, name in imports() if name.startswith("sojourn.")]
    crossings = {(user, used) for user, used in ours if user != used}
    assert {("models", "solve"), ("models", "notation")} <= crossings
    assert {(user, used) for user, used in crossings if level[used] >= level[user]} == set()


def test_models_neither_parse_nor_print():
    used = {name.partition(".")[0] for part, name in imports() if part == "models"}
    assert "numpy" in used and not used & {"ast", "re", "html", "unicodedata", "matplotlib"}


def test_a_first_steady_state_loads_nothing_heavy():
    code = (
        "import sys, sojourn as sj; sj.CTMC({(0, 1): 2, (1, 2): 3, (2, 0): 1}).steady_state();"
        "print(*{'scipy', 'sympy', 'matplotlib', 'pandas', 'networkx'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b""


@pytest.mark.parametrize(
    "typed, offered",
    [
        ("sj.Queue(2, 3).", {"L", "Wq", "chain"}),
        ("sj.Queue(2, 3).L.", {"is_integer", "hex", "evalf"}),  # a float, or exact
        ("queue.L.", {"is_integer", "hex"}),
        ("chain.steady_state().", {"mean", "probability", "items"}),
        ("chain.steady_state()[0].", {"is_integer", "hex", "evalf"}),
        ("queue.chain().steady_state().", {"mean", "probability"}),
        ("sj.simulate(queue, 9).", {"occupancy", "customers"}),
        ("sj.read_chain('mine.csv').", {"steady_state", "period", "jump_chain"}),
    ],
)
def test_the_tab_key_knows_what_comes_back(typed, offered):
    names = {"sj": sj, "queue": sj.Queue(2, 3), "chain": sj.CTMC({(0, 1): 2, (1, 0): 3})}
    with provisionalcompleter():
        found = IPCompleter(namespace=names).completions(typed, len(typed))
        assert offered <= {completion.text for completion in found}


def test_the_files_that_the_code_page_names_exist():
    named = re.findall(r"`(\w+/\w+\.py)`", (ROOT / "docs" / "code.md").read_text("utf-8"))
    assert "models/chain.py" in named
    missing = [n for n in named if not (PACKAGE / n).exists() and not (ROOT / n).exists()]
    assert missing == ["tests/test_chapter_NN.py"]
