"""What a chapter's kernel does for the site: it adds to each output what a page needs of it."""

import base64
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from IPython.core.getipython import get_ipython

from sojourn.drawing.picture import Bundle
from sojourn_lab.explorer.controls import Explorable
from sojourn_lab.explorer.explore import Explorer
from sojourn_lab.pictures.figures import PlotFigure
from sojourn_lab.pictures.plot import Plot
from sojourn_tutor.problems.stories import stories_of
from sojourn_tutor.widgets.calls import ShownProblem
from sojourn_tutor.widgets.workbench import Workbench
from sojourn_tutor.workbench.progress import Progress

from .in_browser.benches import Opening
from .portable import pickled
from .recording import numbers_in, record

RECORDING, OPENING, NARROW, PROGRESS = (
    f"application/vnd.sojourn.{name}+json"
    for name in ("recording", "opening", "narrow", "progress")
)


def _explorer(stem: Path, prose: str, most: int, explorer: Explorer) -> Mapping[str, object]:
    """Record an explorer in the next free folder, and return its output."""
    folder = stem.with_name(f"{stem.name}-{len(list(stem.parent.glob(f'{stem.name}-*')))}")
    made = Explorable(explorer.function, explorer.controls)
    return {RECORDING: record(made, folder, numbers_in(prose), most), "text/plain": repr(explorer)}


def _adding(bundle: Bundle, kind: str, value: object) -> Bundle:
    return bundle[0] | {kind: value}, bundle[1]


def _problem(problem: ShownProblem) -> Bundle:
    bench, posed = problem.widget.bench, (problem.source, problem.seed, problem.name)
    if bench.is_free:  # every reader begins with the first story, so that the page can show it
        name, source = stories_of(bench.chapter)[0]
        posed = source, 0, name
    opening = Opening(problem=posed, chapter=bench.chapter, is_free=bench.is_free)
    return _adding(problem._repr_mimebundle_(), OPENING, opening)


def _workbench(bench: Workbench) -> Bundle:
    text, sliders = bench.given
    opening = Opening(text=text, sliders=base64.b64encode(pickled(sliders) or b"").decode())
    return _adding(bench._repr_mimebundle_(), OPENING, opening)


def _plots(shown: Plot | PlotFigure) -> Bundle:
    """Return plots with a form for a phone, unless their figure has been changed by hand."""
    plots = [shown] if isinstance(shown, Plot) else shown.plots
    bundle = shown._repr_mimebundle_()
    if isinstance(shown, PlotFigure) and bundle != PlotFigure(plots)._repr_mimebundle_():
        return bundle
    narrow = PlotFigure(plots, is_narrow=True).still()
    return _adding(bundle, NARROW, {"png": base64.b64encode(narrow.png).decode()})


def prepare(stem: str, prose: str, most: int) -> None:
    """Get this kernel ready for a cell. `prose` follows it, and says what to try in an explorer."""
    shell = get_ipython()
    assert shell and shell.display_formatter
    formatters = {
        Explorer: partial(_explorer, Path(stem), prose, most),
        ShownProblem: _problem,
        Workbench: _workbench,
        Plot: _plots,
        PlotFigure: _plots,
        Progress: lambda _: {PROGRESS: {}},
    }
    for kind, formatter in formatters.items():
        shell.display_formatter.mimebundle_formatter.for_type(kind, formatter)
