"""The figure that every picture is drawn on."""

import base64
import html
import io
import re
from collections.abc import Mapping
from typing import Literal, NamedTuple

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

DPI = 120  # screen pixels to the inch, at which matplotlib's 10-point text is 17 pixels high
WIDTH = 900  # pixels

Bundle = tuple[dict[str, object], Mapping[str, object]]  # an output by MIME type, and its metadata


class Picture(Figure):
    """A figure with alt text, on white in either theme, that shows itself without pyplot."""

    sharpness = 1.5  # pixels in its file for each on the screen

    def __init__(
        self, alt: str, width: float, height: float, layout: Literal["constrained"] | None = None
    ) -> None:
        super().__init__((width / DPI, height / DPI), DPI, facecolor="white", layout=layout)
        FigureCanvasAgg(self)
        self.alt = alt

    def __repr__(self) -> str:
        return f"<Picture: {self.alt}>"

    def still(self) -> "Still":
        """Return the figure as a PNG."""
        file = io.BytesIO()
        self.savefig(file, format="png", dpi=self.sharpness * DPI, metadata={"Software": None})
        return Still(file.getvalue(), self.alt, round(self.get_figwidth() * DPI))

    def _repr_mimebundle_(self, **_: object) -> Bundle:
        return self.still().bundle()


class Still(NamedTuple):
    """A picture as a PNG, with its alt text. Its `width` is in pixels on the screen."""

    png: bytes
    alt: str
    width: int

    def html(self) -> str:
        # The tag may stand in Markdown, where a dollar or a backtick would begin something.
        alt = re.sub(r"[$`\\\n]", lambda mark: f"&#{ord(mark[0])};", html.escape(self.alt))
        return (
            f'<img src="data:image/png;base64,{base64.b64encode(self.png).decode()}" alt="{alt}" '
            f'width="{self.width}" class="sojourn-png" style="max-width:100%;height:auto">'
        )

    def bundle(self) -> Bundle:
        """Return it as notebook output, with HTML since JupyterLab gives only that alt text."""
        shown: dict[str, object] = {
            "image/png": base64.b64encode(self.png).decode(),
            "text/html": self.html(),
            "text/plain": f"<Picture: {self.alt}>",
        }
        return shown, {"image/png": {"alt": self.alt, "width": self.width}}
