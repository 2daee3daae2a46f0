"""Markov chains and queues, for the Sojourn course: `import sojourn as sj`.

This library builds a generator (`models`), solves it (`solve`), derives its steady state by cuts
(`derivation`) and draws it (`drawing`). The other `sj.` names come from the add-ons.
"""

import ast
import importlib.util
import pathlib

__version__ = "1.1.0"

# The module of each public name. They are listed once, in the stub that editors read too.
_MODULES = {
    line.names[0].name: "." * line.level + str(line.module)
    for line in ast.parse(pathlib.Path(__file__).with_suffix(".pyi").read_bytes()).body
    if isinstance(line, ast.ImportFrom)
}
__all__ = sorted(_MODULES)


def __getattr__(name: str) -> object:
    """Return a public name, loading its module on first use so that `import sojourn` is quick."""
    if name not in _MODULES:
        raise AttributeError(f"No sojourn attribute {name}")
    package = _MODULES[name].partition(".")[0]
    if package and not importlib.util.find_spec(package):
        raise AttributeError(f"sj.{name} needs the add-on {package}. Install Sojourn again.")
    value = globals()[name] = getattr(importlib.import_module(_MODULES[name], __name__), name)
    return value


def __dir__() -> list[str]:
    return list(__all__)
