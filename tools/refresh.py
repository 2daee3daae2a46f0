"""Re-run notebooks and store them as they are committed: `python start.py refresh [NOTEBOOK…]`."""

import base64
import io
import json
import os
import re
import sys
import tempfile
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbformat import NotebookNode
from PIL import Image

from sojourn_teach.launch.chapters import RELEASE, STILL, as_released
from sojourn_teach.sets import solution_notebook
from sojourn_teach.sets.release import release

ROOT = Path(__file__).resolve().parent.parent
WIDGET = "application/vnd.jupyter.widget-view+json"
# JupyterLab drops the styles of outputs that it did not see made, so storing them is waste.
CARD_STYLE = re.compile('^<style>[^<]*</style>(?=<div class="sojourn-card)')


def cleaned(outputs: list[NotebookNode]) -> list[NotebookNode]:
    """Return the outputs, less what needs a kernel. Only a still keeps both HTML and PNG."""
    for output in outputs:
        data = output.get("data", {})
        data.pop(WIDGET, None)  # a reopened notebook would say "model not found"
        if "image/png" in data and STILL not in data.get("text/html", ""):
            data.pop("text/html", None)
        if "text/html" in data:
            data["text/html"] = CARD_STYLE.sub("", data["text/html"])
    return outputs


def _shrink_still(data: NotebookNode) -> None:
    """Give a still's picture a palette, which more than makes up for its being stored twice."""
    if "image/png" in data and "text/html" in data:
        full, file = data["image/png"], io.BytesIO()
        picture = Image.open(io.BytesIO(base64.b64decode(full))).convert("RGB")
        picture.quantize(128, Image.Quantize.MAXCOVERAGE).save(file, "png", optimize=True)
        data["image/png"] = base64.b64encode(file.getvalue()).decode()
        data["text/html"] = data["text/html"].replace(full, data["image/png"])


def refresh(path: Path) -> None:
    """Run a notebook and save it. If it holds a set's solutions, release the set too."""
    is_solution = path.parent.parent.name == "solutions"
    book = solution_notebook.read(path) if is_solution else nbformat.read(path, as_version=4)
    client = NotebookClient(
        book, record_timing=False, store_widget_state=False, coalesce_streams=True
    )
    with tempfile.TemporaryDirectory() as empty:  # or chapter 0 would store the author's progress
        env = os.environ | {"TQDM_DISABLE": "1", "SOJOURN_WORK": str(Path(empty, "work.json"))}
        client.execute(cwd=str(path.parent), env=env)
    for cell in book.cells:
        for output in cleaned(cell.get("outputs", [])):
            _shrink_still(output.get("data", {}))
    book.metadata = {"kernelspec": book.metadata.kernelspec, "language_info": {"name": "python"}}
    path.write_text(nbformat.writes(book) + "\n", encoding="utf-8", newline="\n")
    if is_solution:
        release(path, ROOT / "exercises")


def main(names: list[str]) -> None:
    everything = sorted([*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("solutions/*/*.ipynb")])
    for path in map(Path, names) if names else everything:
        began = time.perf_counter()
        refresh(path.resolve())
        print(f"{path.name}: {time.perf_counter() - began:.1f} s")
    chapters = sorted(ROOT.glob("notebooks/*.ipynb"))
    entries = {path.name: as_released(nbformat.read(path, as_version=4)) for path in chapters}
    lines = (f"  {json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items())
    RELEASE.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main(sys.argv[1:])
