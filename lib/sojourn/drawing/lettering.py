"""How much room text takes. It is measured in matplotlib's font, which is wider than most."""

from functools import cache, lru_cache

from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.ft2font import LoadFlags

from .scene import LEADING


@cache
def _advance(character: str) -> float:
    """At size 1. A character that the font lacks is taken to be square, as in Chinese."""
    font = get_font(findfont(FontProperties()))
    if not font.get_char_index(ord(character)):
        return 1
    font.set_size(100, 72)
    return font.load_char(ord(character), LoadFlags.NO_HINTING).linearHoriAdvance / 65536 / 100


@lru_cache(maxsize=4096)
def text_size(text: str, size: float) -> complex:
    """Half the width and half the height of some text."""
    widths = [sum(map(_advance, line)) for line in text.split("\n")]
    return size * complex(max(widths), LEADING * len(widths)) / 2


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"
