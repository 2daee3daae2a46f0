"""The package's layers, what it loads, and what an editor can tell of it."""

import ast
import inspect
import os
import re
import shutil
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest
from IPython.core.completer import IPCompleter, provisionalcompleter
from tests import interface

import sojourn as sj

ROOT = Path(__file__).parents[2]
ADDONS = ["sojourn_lab", "sojourn_data", "sojourn_tutor", "sojourn_teach"]
PACKAGES = {"sojourn": ROOT / "lib" / "sojourn"} | {name: ROOT / "addons" / name for name in ADDONS}
LIBRARY = ["errors", "solve", "notation", "models", "drawing", "derivation"]


def imports():
    """Yield (module, name) for all that each module imports, in functions and for types too."""
    for package in PACKAGES.values():
        for path in package.rglob("*.py"):
            module = ".".join(path.relative_to(package.parent).with_suffix("").parts)
            for node in ast.walk(ast.parse(path.read_text("utf-8"))):
                if isinstance(node, ast.Import):
                    yield from ((module, alias.name) for alias in node.names)
                elif isinstance(node, ast.ImportFrom):
                    home = module.rpartition(".")[0]
                    source = resolve_name("." * node.level + (node.module or ""), home)
                    yield from ((module, f"{source}.{alias.name}") for alias in node.names)


def backward_imports(layers):
    """Return the imports from a layer to a later one."""

    def level(name):
        return next((k for k, layer in enumerate(layers) if f"{name}.".startswith(f"{layer}.")), -1)

    crossings = [(user, used) for user, used in imports() if min(level(user), level(used)) >= 0]
    assert any(level(used) < level(user) for user, used in crossings)
    return [(user, used) for user, used in crossings if level(used) > level(user)]


def test_a_package_imports_only_those_before_it():
    assert {user for user, _ in backward_imports(list(PACKAGES))} == {"sojourn.__main__"}


def test_the_librarys_folders_import_one_way():
    assert backward_imports([f"sojourn.{folder}" for folder in LIBRARY]) == []


def test_the_library_passes_its_own_tests_with_no_addons(tmp_path):
    for name in ("lib", "tests"):
        shutil.copytree(ROOT / name, tmp_path / name)
    for name in ("conftest.py", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    # An editable install would find the add-ons, and None in sys.modules refuses an import.
    code = (
        f"import sys; sys.modules.update(dict.fromkeys({ADDONS})); import pytest, sojourn;"
        f"assert sojourn.__file__.startswith({str(tmp_path)!r});"
        "assert not hasattr(sojourn, 'explain');"
        "sys.exit(pytest.main(['-q', '-x', 'lib', 'tests/lib']))"
    )
    settings = os.environ | {"PYTHONPATH": str(tmp_path / "lib")}
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=settings, check=True)


def test_the_contents_manager_keeps_the_name_that_the_manual_gave_it():
    from sojourn.launch.contents import Contents

    assert Contents is sys.modules["sojourn_teach.launch.contents"].Contents


def test_every_public_call_describes_its_parameters():
    calls = {f"sj.{name}": getattr(sj, name) for name in sj.__all__}
    for owner, thing in interface.examples().items():
        calls |= {f"{owner}.{name}": getattr(thing, name) for name in interface.members(thing)}
    undescribed = [
        f"{name}: {parameter}"
        for name, call in calls.items()
        if interface.arguments(call) and call.__module__.startswith("sojourn")
        for parameter in inspect.signature(call).parameters
        if not re.search(rf"`\**{parameter}\b|\b{parameter}(, \w+)*:", inspect.getdoc(call) or "")
    ]
    assert len(calls) > 200 and undescribed == []


def test_models_neither_parse_nor_print():
    used = {name.partition(".")[0] for user, name in imports() if user.startswith("sojourn.models")}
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
    named = re.findall(r"`([\w/]+/\w+\.\w+)`", (ROOT / "docs" / "code.md").read_text("utf-8"))
    homes = [ROOT, *PACKAGES.values()]
    missing = [name for name in named if not any((home / name).exists() for home in homes)]
    assert "models/chain.py" in named and missing == ["handed_in/run_NNNN.json"]
