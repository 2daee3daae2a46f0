"""Things to put in an `Output` widget."""

from ..drawing.picture import Picture
from ..notation.tables import ShownAsTable
from ..notation.text import as_text


def shown(thing: object) -> dict[str, object]:
    """Markdown, a picture, a table or a bare answer, as a notebook's output."""
    data: dict[str, object] = {"text/plain": as_text(thing)[:5000]}
    if isinstance(thing, str):
        data = {"text/markdown": thing}
    elif isinstance(thing, ShownAsTable):
        data = {"text/html": thing._repr_html_()}
    elif isinstance(thing, Picture):
        data = {"text/html": thing.still().html()}
    return {"output_type": "display_data", "data": data, "metadata": {}}
