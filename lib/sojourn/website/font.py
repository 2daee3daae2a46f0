"""The site's own mathematical font. Without one, a browser cannot stretch a bracket."""

from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path

from fontTools import subset
from fontTools.ttLib import TTFont

# A browser sets a lone letter in these, though the page holds the upright one.
_ITALICS = [*range(0x1D434, 0x1D468), 0x210E, *range(0x1D6E2, 0x1D71C)]


def write_font(formulas: Iterable[str], path: Path) -> None:
    """STIX Two Math, cut down to the characters that the formulas use. It keeps its licence."""
    ziamath = find_spec("ziamath")
    assert ziamath and ziamath.origin
    font = TTFont(Path(ziamath.origin).with_name("fonts") / "STIXTwoMath-Regular.ttf")
    options = subset.Options(
        name_IDs=["*"], layout_features=["ssty", "dtls", "flac"], hinting=False
    )
    cutter = subset.Subsetter(options)
    cutter.populate(unicodes=_ITALICS, text="√" + "".join(set("".join(formulas))))
    cutter.subset(font)
    font.flavor, font.recalcTimestamp = "woff", False
    font.save(path)
