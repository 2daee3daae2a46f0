"""Tries each explorer's program with no packages but a browser's, and prints those that ran.

It is a process of its own, since a package cannot be taken away once it has been loaded.
"""

import json
import re
import sys
from contextlib import redirect_stdout, suppress
from importlib.metadata import packages_distributions
from pathlib import Path


def _block_other_packages() -> None:
    pins = Path(__file__).with_name("pinned").joinpath("requirements.txt").read_text("utf-8")
    allowed = {"sojourn", "math-core", *re.findall(r"(?m)^[\w-]+", pins)}
    for module, distributions in packages_distributions().items():
        is_allowed = allowed & {name.lower().replace("_", "-") for name in distributions}
        if not is_allowed and module not in {*sys.modules, *sys.stdlib_module_names}:
            sys.modules[module] = None  # type: ignore[assignment]


def _runs(program: str) -> bool:
    from .in_browser.requests import settings_of_program
    from .in_browser.settings import WIDTHS

    with suppress(Exception):  # it is an author's code
        settings = settings_of_program(program)
        shown = settings.shown(settings.start, WIDTHS[-1], is_flipped=False)
        return bool(shown.frame["panels"])
    return False


if __name__ == "__main__":
    _block_other_packages()
    with redirect_stdout(sys.stderr):
        programs = sorted(Path(sys.argv[1]).glob("*/program.txt"))
        names = [path.parent.name for path in programs if _runs(path.read_text("ascii"))]
    print(json.dumps(names))
