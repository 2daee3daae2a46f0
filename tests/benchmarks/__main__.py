"""Sojourn beside its peers, in one run: `python -m tests.benchmarks [PART ...]`.

The peers come from `pip install -e ".[bench]"`. Every comparison checks that the answers agree.
"""

import argparse
import os
import platform
from importlib.metadata import version

from . import (
    course,
    explaining,
    installing,
    marking,
    networks,
    overload,
    scale,
    sliders,
    solvers,
    tutoring,
    waking,
    website,
    workbench,
)

PARTS = {
    "sliders": sliders.key_press_to_picture,
    "waking": waking.open_to_slider,
    "install": installing.first_start,
    "startup": solvers.startup,
    "dense": solvers.dense,
    "rule": solvers.rule,
    "simulate": solvers.simulate,
    "overload": overload.growing,
    "exact": solvers.exact,
    "network": networks.closed,
    "explain": explaining.every_question,
    "tutor": tutoring.check_working,
    "workbench": workbench.enter_to_mark,
    "marking": marking.mark_a_class,
    "large": scale.large_chains,
    "growth": scale.growth,
    "refusals": scale.refusals,
    "notebooks": course.notebooks,
    "site": website.build_and_load,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of: {', '.join(PARTS)}")
    chosen = parser.parse_args().parts or list(PARTS)
    if unknown := set(chosen) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()!r}")
    peers = ", ".join(
        f"{p} {version(p)}" for p in ("quantecon", "stormpy", "simpy", "sympy", "nbgrader")
    )
    print(
        f"Python {platform.python_version()}, {os.cpu_count()} cores, {platform.machine()}; {peers}"
    )
    for part in chosen:
        PARTS[part]()
