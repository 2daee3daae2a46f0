"""Sojourn's public names, arguments, commands and flags, as data: `python -m tests.interface`."""

import argparse
import inspect
import io
import json

import sojourn as sj
from sojourn.__main__ import parser


def examples():
    """One of each kind of object that a program can get hold of."""
    chain, queue = sj.CTMC({(0, 1): 1, (1, 0): 2}), sj.Queue(2, 3)
    coin, sheet = sj.DTMC.from_counts([[1, 1], [1, 1]]), sj.Exercises("05_post_office")
    worked, run = sj.derive(chain), sj.simulate(queue, 9, seed=1)
    network = sj.Network(service={"desk": 3}, routing={}, arrivals={"desk": 2})
    report = sj.check_working("pi0 = 2/3", worked)
    return {
        "CTMC": chain,
        "DTMC": coin,
        "Queue": queue,
        "BirthDeath": queue.chain(),
        "Choice": sj.Choice([1]),
        "Exercises": sheet,
        "Network": network,
        "Network.stations": network.stations["desk"],
        "Path": sj.Path([0], [0], 1),
        "Plot": sj.Plot("x", "y"),
        "Slider": sj.Slider(0, 1),
        "View": sj.View(),
        "CTMC.steady_state()": chain.steady_state(),
        "CTMC.hitting_time()": chain.hitting_time(0),
        "BirthDeath.steady_state()": queue.chain().steady_state(),
        "check()": sj.check(1, 1),
        "check_working()": report,
        "check_working().lines": report.lines[0],
        "cut()": sj.cut(chain, 0),
        "derive()": worked,
        "derive().steps": worked.steps[0],
        "derive().lines": worked.lines[0],
        "derive().lines.sides": worked.lines[0].sides[0],
        "draw()": sj.draw(chain),
        "explain(chain)": sj.explain(chain),
        "explain(network)": sj.explain(network),
        "explain(queue)": sj.explain(queue),
        "explore()": sj.explore(lambda x=1: chain),
        "fit()": sj.fit("aba"),
        "fit().independence()": sj.fit("aabb" * 20).independence(),
        "fit(times=)": sj.fit("aba", times=[0, 1, 3]),
        "fit_rate()": sj.fit_rate([1, 2]),
        "practice()": sj.practice(4, seed=1),
        "read_sequence()": sj.read_sequence(io.StringIO("time,state\n08:00,up\n12:30,down")),
        "replay()": sj.replay(coin, [0.5]),
        "replicate()": sj.replicate(lambda rng: rng.random(), seed=1),
        "simulate()": run,
        "simulate().customers()": run.customers(),
        "sketchpad()": sj.sketchpad(),
        "table()": sj.table({"a": 1}),
        "tutor()": sj.tutor(worked),
        "workbench()": sj.workbench(),
    }


def arguments(thing):
    """As in a signature, or None for a value."""
    if not (inspect.isroutine(thing) or inspect.isclass(thing)):
        return None
    try:
        signature = inspect.signature(thing)
    except ValueError:  # an exception, which takes anything
        return None
    return [f"{p.kind.name} {p.name}{default_of(p)}" for p in signature.parameters.values()]


def default_of(parameter):
    if parameter.default is parameter.empty:
        return ""
    return "=a function" if inspect.isfunction(parameter.default) else f"={parameter.default!r}"


def members(thing):
    """Those that we define, and not those of the widget or figure that it is built on."""
    base = next(c for c in type(thing).__mro__ if not c.__module__.startswith("sojourn"))
    inherited = dir(base if inspect.isabstract(base) else base())
    return [name for name in dir(thing) if name[0] != "_" and name not in inherited]


def commands():
    top = parser()
    (named,) = (a.choices for a in top._actions if isinstance(a, argparse._SubParsersAction))
    for name, command in named.items():
        taken = []
        for action in command._actions:
            default = "" if action.required else f"={action.default!r}"
            default = default.replace("WindowsPath", "PosixPath")  # as the releases recorded it
            taken += [f"KEYWORD_ONLY {flag}{default}" for flag in action.option_strings]
            taken += [] if action.option_strings else [f"POSITIONAL_ONLY {action.metavar}{default}"]
        yield f"sojourn {name}", taken


def interface():
    found = {f"sj.{name}": arguments(getattr(sj, name)) for name in sj.__all__}
    for owner, thing in examples().items():
        found |= {f"{owner}.{name}": arguments(getattr(thing, name)) for name in members(thing)}
    return found | dict(commands())


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(taken)}" for name, taken in interface().items())
    print("{\n" + ",\n".join(lines) + "\n}")
