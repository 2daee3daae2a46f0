"""A scene as SVG. Ink is the page's own colour of text, so the picture follows the theme."""

import re
from functools import lru_cache
from html import escape

import numpy as np

from sojourn.drawing.scene import (
    COLORS,
    INK,
    LEADING,
    PIXELS_PER_POINT,
    Area,
    Box,
    Dashes,
    Dots,
    Oval,
    Part,
    Scene,
    Shape,
    Stroke,
    Window,
    Words,
)

from .page import SMALLEST_SCALE, Page, Panel, is_too_wide

_STYLE = (
    "color:var(--jp-content-font-color1,inherit);"
    "font-family:var(--jp-content-font-family,sans-serif)"
)


@lru_cache(maxsize=256)
def _color(color: str, is_text: bool = False) -> str:
    """Return a CSS colour, mixed with ink so that it shows on both light and dark pages."""
    if color == INK:
        return "currentColor"
    if is_text or color == COLORS["blue"]:
        return f"color-mix(in srgb,{color} {62 if is_text else 88}%,currentColor)"
    return color


def _xy(point: complex) -> tuple[float, float]:
    return point.real, -point.imag


def _path(points: np.ndarray, each: str = "") -> str:
    """Return a path's data. Short ones are cached, since most recur from frame to frame."""
    write = _path_data if len(points) < 200 else _path_data.__wrapped__
    return write(np.asarray(points, complex).tobytes(), each)


@lru_cache(maxsize=4096)
def _path_data(points: bytes, each: str) -> str:
    """Return a path's data, with a gap at each NaN. With `each`, draw that at every point."""
    numbers = np.frombuffer(points, complex).conj().view(float).tolist()
    pairs = f"%.1f %.1f{each}," * (len(numbers) // 2) % tuple(numbers)
    if "nan" in pairs:  # each run of them becomes a semicolon, and then a move
        pairs = re.sub(r"(?<![^,])(?:[^,n]*nan[^,]*,)+", ";", pairs).strip(";")
    return pairs and "M" + pairs.rstrip(",").replace(",;", "M").replace(",", "M" if each else " ")


def _dashes(dashes: Dashes) -> str:
    return f' stroke-dasharray="{dashes[0]:g} {dashes[1]:g}"' if dashes else ""


def _view_box(low: complex, high: complex) -> str:
    return f"{low.real:.1f} {-high.imag:.1f} {(high - low).real:.1f} {(high - low).imag:.1f}"


def _placed(low: complex, high: complex) -> str:
    return 'x="{}" y="{}" width="{}" height="{}"'.format(*_view_box(low, high).split())


@lru_cache(maxsize=4096)
def _words(words: Words) -> str:
    (x, y), lines = _xy(words.at), [escape(line) for line in words.text.split("\n")]
    step = LEADING * words.size
    first = y + 0.35 * words.size - step * (len(lines) - 1) / 2
    spans = (
        f'<tspan x="{x:.1f}" y="{first + k * step:.1f}">{t}</tspan>' for k, t in enumerate(lines)
    )
    turned = f' transform="rotate({-words.angle:g} {x:.1f} {y:.1f})"' if words.angle else ""
    bold = ' font-weight="bold"' if words.is_bold else ""
    return (
        f'<text x="{x:.1f}" y="{first:.1f}" font-size="{words.size:.1f}" '
        f'fill="{_color(words.color, is_text=True)}" text-anchor="{words.anchor}"{turned}{bold}>'
        f"{''.join(spans) if len(lines) > 1 else lines[0]}</text>"
    )


def _part(part: Part, is_live: bool) -> str:
    """Return a part as a group. Its words are a label for the script, or else a tooltip."""
    inside = "".join([_element(shape, is_live) for shape in part.shapes])
    if part.halo:
        inside = f'<g class="halo" opacity="0">{_element(part.halo, is_live)}</g>{inside}'
    role = ""
    if part.says and is_live:
        pressed = f'role="button" aria-pressed="{str(part.is_chosen).lower()}"'
        kind = pressed if part.kind == "state" else 'role="img"'
        role = f' aria-label="{escape(part.says)}" {kind}'
    elif part.says:
        inside = f"<title>{escape(part.says)}</title>{inside}"
    return f'<g data-{part.kind}="{part.key}"{role}>{inside}</g>'


def _element(shape: Shape, is_live: bool) -> str:
    match shape:
        case Words():
            return _words(shape)
        case Part():
            return _part(shape, is_live)
        case Stroke(points, color, width, dashes):
            return (
                f'<path d="{_path(points)}" fill="none" stroke="{_color(color)}" '
                f'stroke-width="{width:g}"{_dashes(dashes)}/>'
            )
        case Area(points, color, opacity):
            return f'<path d="{_path(points)}" fill="{_color(color)}" fill-opacity="{opacity:g}"/>'
        case Dots(points, color, radius):
            return (
                f'<path d="{_path(points, "h0")}" stroke="{_color(color)}" '
                f'stroke-width="{2 * radius:g}" stroke-linecap="round"/>'
            )
        case Box(low, high, color, opacity, has_rim):
            rim = f' stroke="{_color(color)}" stroke-width="1.2"' if has_rim else ""
            fill = f'fill="{_color(color)}" fill-opacity="{opacity:g}"'
            return f"<rect {_placed(low, high)} {fill}{rim}/>"
        case Oval(centre, radii, color, opacity, width, dashes):
            (x, y), rim = _xy(centre), f' stroke="currentColor" stroke-width="{width:g}"'
            return (
                f'<ellipse cx="{x:.1f}" cy="{y:.1f}" rx="{radii.real:.1f}" ry="{radii.imag:.1f}" '
                f'fill="{_color(color)}" fill-opacity="{opacity:.3f}"{rim}{_dashes(dashes)}/>'
            )
        case Window(low, high, shapes):
            inside = "".join([_element(each, is_live) for each in shapes])
            return f'<svg {_placed(low, high)} viewBox="{_view_box(low, high)}">{inside}</svg>'
    return ""


def svg(scene: Scene, style: str, is_live: bool = False) -> str:
    """Return a scene as SVG. `is_live` is for a page whose script lets a reader choose parts."""
    has_parts = is_live and any(isinstance(shape, Part) and shape.says for shape in scene.shapes)
    shapes = "".join([_element(shape, is_live) for shape in scene.shapes])
    role = f'role="{"group" if has_parts else "img"}" aria-label="{escape(scene.alt)}"'
    hidden = 'aria-hidden="true"'
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{_view_box(scene.low, scene.high)}" '
        f"{role if scene.alt else hidden} "
        f'stroke-linejoin="round" style="display:block;{_STYLE};{style}">{shapes}</svg>'
    )


def standalone(scene: Scene, tallest: float) -> str:
    """Return a scene as SVG at its natural size, but within the page and `tallest` pixels."""
    size = (scene.high - scene.low) * PIXELS_PER_POINT
    return svg(scene, f"width:{size.real * min(1, tallest / size.imag):.0f}px;max-width:100%")


def _panel(panel: Panel, page: complex, is_live: bool) -> str:
    scene, corner, size, scrolls = panel
    span = scene.high - scene.low
    if scrolls:
        style = f"width:{span.real / size.real:.2%}"
    elif scrolls := is_too_wide(scene, size):
        style = f"width:{SMALLEST_SCALE * span.real / size.real:.2%};height:100%"
    else:
        scene, style = scene.fitted(size), "width:100%;height:100%"
    scrolling = ' data-scrolls=""'
    return (
        f'<div style="position:absolute;left:{corner.real / page.real:.2%};'
        f"top:{corner.imag / page.imag:.2%};width:{size.real / page.real:.2%};"
        f'height:{size.imag / page.imag:.2%};overflow:{"auto" if scrolls else "hidden"}"'
        f"{scrolling if scrolls else ''}>{svg(scene, style, is_live)}</div>"
    )


def panels(page: Page, is_live: bool) -> list[str]:
    """Return the HTML of each panel, placed within a box that has the page's shape."""
    return [_panel(panel, page.size, is_live) for panel in page.panels]


def static_page(page: Page) -> str:
    """Return a page as HTML that needs no script."""
    shape = f"aspect-ratio:{page.size.real:g}/{page.size.imag:g}"
    return f'<div style="position:relative;{shape}">{"".join(panels(page, False))}</div>'
