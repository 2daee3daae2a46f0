"""How JupyterLab opens and saves notebooks: with each widget's picture in place of the widget.

A widget dies with its kernel, and JupyterLab would show "model not found" where it was. A chapter
that was only read is not saved at all, so that it can still be upgraded.
"""

from contextlib import suppress
from pathlib import Path

import nbformat
from jupyter_server.services.contents.largefilemanager import AsyncLargeFileManager
from jupyter_server.utils import ApiPath, to_os_path
from traitlets import Bool

from sojourn.errors import ModelError
from sojourn_tutor.exercises import course

from .chapters import released, was_only_read

VIEW, STATE = (f"application/vnd.jupyter.widget-{part}+json" for part in ("view", "state"))


def drop_dead_widgets(book: nbformat.NotebookNode) -> None:
    """Remove each widget that has a picture, unless its state was saved with the notebook."""
    saved = book.get("metadata", {}).get("widgets", {}).get(STATE, {}).get("state", {})
    for output in (output for cell in book.get("cells", []) for output in cell.get("outputs", [])):
        forms = output.get("data", {})
        if VIEW in forms and len(forms) > 1 and forms[VIEW].get("model_id") not in saved:
            del forms[VIEW]


class Contents(AsyncLargeFileManager):
    wakes = Bool(True, help="Whether chapters run themselves when opened.").tag(config=True)

    async def save(self, model: dict[str, object], path: str = "") -> dict[str, object]:
        """Save a file, unless it is a chapter that was only read, and return its description."""
        file = Path(to_os_path(ApiPath(path), self.root_dir))
        if model.get("type") == "notebook" and "content" in model and released(file):
            with suppress(ModelError):  # the file is missing or damaged, and so must be written
                if was_only_read(file, course.read(file), nbformat.from_dict(model["content"])):
                    return await self.get(path, content=False)
        return await super().save(model, path)

    def mark_trusted_cells(self, nb: nbformat.NotebookNode, path: str = "") -> None:
        """Drop dead widgets last in opening, since the signature is of the file as it is."""
        super().mark_trusted_cells(nb, path)
        drop_dead_widgets(nb)

    def check_and_sign(self, nb: nbformat.NotebookNode, path: str = "", **options: bool) -> None:
        """Drop dead widgets first in saving."""
        drop_dead_widgets(nb)
        super().check_and_sign(nb, path, **options)
