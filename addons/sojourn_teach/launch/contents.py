"""How JupyterLab opens and saves notebooks: with each widget's picture in place of the widget.

A widget dies with its kernel, and JupyterLab would show "model not found" where it was.
"""

import nbformat
from jupyter_server.services.contents.largefilemanager import AsyncLargeFileManager

VIEW, STATE = (f"application/vnd.jupyter.widget-{part}+json" for part in ("view", "state"))


def drop_dead_widgets(book: nbformat.NotebookNode) -> None:
    """Remove each widget that has a picture, unless its state was saved with the notebook."""
    saved = book.get("metadata", {}).get("widgets", {}).get(STATE, {}).get("state", {})
    for output in (output for cell in book.get("cells", []) for output in cell.get("outputs", [])):
        forms = output.get("data", {})
        if VIEW in forms and len(forms) > 1 and forms[VIEW].get("model_id") not in saved:
            del forms[VIEW]


class Contents(AsyncLargeFileManager):
    def mark_trusted_cells(self, nb: nbformat.NotebookNode, path: str = "") -> None:
        """Drop dead widgets last in opening, since the signature is of the file as it is."""
        super().mark_trusted_cells(nb, path)
        drop_dead_widgets(nb)

    def check_and_sign(self, nb: nbformat.NotebookNode, path: str = "", **options: bool) -> None:
        """Drop dead widgets first in saving."""
        drop_dead_widgets(nb)
        super().check_and_sign(nb, path, **options)
