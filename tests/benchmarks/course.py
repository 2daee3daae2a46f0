"""Each notebook's run time, and each explorer's frame time."""

import statistics
from functools import partial

import nbformat
import numpy as np
from nbclient import NotebookClient
from tests.classroom import ROOT
from tests.lab.test_explorers import explorers_of

from .timing import shown, timed


def frame_times(explorer):
    for control in explorer.sliders.values():
        if hasattr(control, "options"):
            values = [value for _, value in control.options]
        else:
            steps = np.linspace(0, (control.max - control.min) / control.step, 12).round()
            values = sorted(set((control.min + control.step * steps).tolist()))
        for value in values:
            if value != control.value:
                yield timed(partial(setattr, control, "value", value))[0]
        explorer.reset()


def notebooks():
    print("Notebook: run time with a new kernel; each explorer's median frame (slowest frame)")
    for path in sorted(ROOT.glob("notebooks/*.ipynb")):
        client = NotebookClient(nbformat.read(path, 4), extra_arguments=["--log-level=ERROR"])
        seconds, _ = timed(client.execute)
        frames = [list(frame_times(explorer)) for explorer in explorers_of(path)]
        each = ", ".join(f"{shown(statistics.median(f))} ({shown(max(f))})" for f in frames)
        print(f"    {path.stem}: {shown(seconds)}; {each}", flush=True)
