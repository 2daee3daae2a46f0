"""The dashed line that separates one side of a cut from the other."""

from dataclasses import replace
from functools import reduce

import networkx as nx
import numpy as np
from contourpy import contour_generator
from numpy.lib.stride_tricks import sliding_window_view

from .geometry import Geometry, ellipse_distance, in_box
from .layout import Pairs, graph_of

REACH = 22  # points, beyond which nothing shapes an outline


def move_labels_aside(geometry: Geometry, arrows: Pairs, inside: np.ndarray) -> Geometry:
    """Return a row of states with each label on a cut moved towards the state its arrow leaves."""
    places, leanings = geometry.label_centres.copy(), list(geometry.leanings)
    for k, (i, j) in enumerate(arrows):
        if inside[i] != inside[j]:
            way, size = 1 if places[k].imag > 0 else -1, geometry.label_radii[k]
            height = max(abs(places[k].imag), geometry.radii.imag.max() + size.imag + 2)
            places[k], leanings[k] = places[k].real + way * complex(-size.real - 4, height), way
    return replace(geometry, label_centres=places, leanings=tuple(leanings))


def across_line(geometry: Geometry, inside: np.ndarray) -> list[np.ndarray]:
    """Return an upright line in each gap of a row of states where the side changes."""
    low, high = geometry.bounds
    order = np.argsort(geometry.centres.real)
    xs, ys = geometry.centres.real[order], np.linspace(low.imag, high.imag, 2)
    return [xs[gap : gap + 2].mean() + 1j * ys for gap in np.flatnonzero(np.diff(inside[order]))]


def around(geometry: Geometry, arrows: Pairs, inside: np.ndarray) -> list[np.ndarray]:
    """Return closed curves around the inside states, the arrows between them, and their labels.

    Each joined group gets a rubber band, which is dented where something else is in the way.
    """
    low, high = geometry.bounds
    cell = max(1.5, abs(high - low) / 500)  # in points; a big diagram is shown smaller
    xs = np.arange(low.real - 20, high.real + 20, cell)
    x, y = np.meshgrid(xs, np.arange(low.imag - 20, high.imag + 20, cell))
    grid = x + 1j * y

    def distance(ink: np.ndarray) -> np.ndarray:
        return cell * _distances(ink, int(REACH / cell) + 1)

    subgraph = graph_of(len(inside), arrows).subgraph(np.flatnonzero(inside).tolist())
    groups = [geometry.mask(group) for group in nx.connected_components(subgraph)]
    inks = [_ink(grid, geometry, group, _arrows_within(arrows, group), 4) for group in groups]
    bands = np.any([_hull(ink) for ink in inks], axis=0)
    others = _ink(grid, geometry, ~inside, _arrows_within(arrows, ~inside), 2)
    for k, (i, j) in enumerate(arrows):
        if inside[i] != inside[j]:
            others |= in_box(grid - geometry.label_centres[k], geometry.label_radii[k])
    to_ours, to_others = distance(np.any(inks, axis=0)), distance(others)

    # The level is positive inside the outline. In a tight spot it is 0 half way between the two.
    clearance = np.maximum((to_others - to_ours) / 2, to_others - 9)
    level = np.minimum(4 - distance(bands) + distance(~bands), clearance)
    level = np.maximum(_blurred(level.clip(-12, 12), 5 / cell), 2.5 - to_ours)
    level = _blurred(level, 2 / cell)

    lines = contour_generator(x, y, level, line_type="Separate").lines(0)
    curves = [np.asarray(line) @ [1, 1j] for line in lines]
    angles = (np.unwrap(np.angle(curve - geometry.centres[:, None])) for curve in curves)
    # A curve that winds round no state is a pocket around some label, and separates nothing.
    return [c for c, a in zip(curves, angles, strict=True) if abs(a[:, -1] - a[:, 0]).max() > np.pi]


def _arrows_within(arrows: Pairs, states: np.ndarray) -> list[int]:
    return [k for k, (i, j) in enumerate(arrows) if states[i] and states[j]]


def _ink(
    grid: np.ndarray, geometry: Geometry, states: np.ndarray, arrows: list[int], margin: float
) -> np.ndarray:
    """Return the cells covered by some states, with a margin, and by some arrows and labels."""
    radii = geometry.radii[states] + margin * (1 + 1j)
    reached = ellipse_distance(grid.ravel(), geometry.centres[states], radii)
    ink = np.reshape(reached.min(axis=0, initial=np.inf) < 1, grid.shape)
    cell = (grid[0, 1] - grid[0, 0]).real
    for k in arrows:
        curve = geometry.curves[k]
        steps = np.arange(0, len(curve) - 1, 0.2)
        cells = (np.interp(steps, np.arange(len(curve)), curve) - grid[0, 0]) / cell
        ink[cells.imag.round().astype(int), cells.real.round().astype(int)] = True
        ink |= in_box(grid - geometry.label_centres[k], geometry.label_radii[k])
    return ink


def _hull(ink: np.ndarray) -> np.ndarray:
    """Return the cells inside the convex hull of the `ink`, whose sides may take any slope."""
    rows, columns = np.arange(len(ink))[:, None], np.arange(ink.shape[1])
    slants = np.tan(np.linspace(-1.57, 1.57, 361)) * rows
    inside = np.ones_like(ink)
    for across in (columns, -columns):
        ends = np.where(ink, across, -np.inf).max(axis=1, keepdims=True)
        inside &= across <= ((ends - slants).max(axis=0) + slants).min(axis=1, keepdims=True) + 0.01
    return inside


def _distances(ink: np.ndarray, most: int) -> np.ndarray:
    """Return each cell's distance from the `ink`, in cells, up to `most`."""
    squares = np.where(ink, 0, most**2)
    for _ in range(2):  # down the columns, and then along the rows
        wide = np.pad(squares, [(most, most), (0, 0)], constant_values=most**2)
        shifts = (wide[k : k + len(squares)] + (k - most) ** 2 for k in range(2 * most))
        squares = reduce(np.minimum, shifts).T
    return np.sqrt(squares)


def _blurred(level: np.ndarray, sigma: float) -> np.ndarray:
    reach = round(4 * sigma)
    bell = np.exp(-((np.arange(-reach, reach + 1) / sigma) ** 2) / 2)
    for _ in range(2):
        wide = np.pad(level, [(reach, reach), (0, 0)], "symmetric")
        level = (sliding_window_view(wide, len(bell), axis=0) @ bell / bell.sum()).T
    return level
