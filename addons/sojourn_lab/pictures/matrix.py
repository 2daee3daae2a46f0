"""Q or P as a scene. A cell has its arrow's key, so a page can light the two together."""

import textwrap

import numpy as np

from sojourn.drawing.diagram import key_of
from sojourn.drawing.scene import (
    COLORS,
    HALO,
    INK,
    Box,
    Part,
    Scene,
    Shape,
    Stroke,
    Words,
    half_size,
)
from sojourn.models.chain import Chain
from sojourn.notation.text import as_text

from .page import shortened

SIZE, ROW = 10.5, 16.0  # the font's size and a row's height, in points


def matrix_scene(chain: Chain) -> Scene:
    """Return a scene of Q or P, with the states along the top and down the side."""
    letter, n = "Q" if chain.continuous else "P", len(chain.states)
    names = [shortened(str(state), 10) for state in chain.states]
    cells = [[as_text(value, 3) for value in row] for row in np.asarray(chain.matrix()).tolist()]
    indent = 2 * max(half_size(name, SIZE).real for name in [letter, *names]) + 8
    # With room for "0.000" always, the columns stay put when the numbers change.
    heads = [textwrap.fill(name, 6, max_lines=2, placeholder="…") for name in names]
    texts = ["0.000", *heads, *(text for row in cells for text in row)]
    column = 2 * max(half_size(text, SIZE).real for text in texts) + 4

    def at(i: int, j: int) -> complex:
        return complex(column * (j + 0.5), -ROW * (i + 0.5))

    shapes: list[Shape] = [Words(complex(-8, ROW / 2), letter, 12, anchor="end", is_bold=True)]
    for i, name in enumerate(names):
        lift = half_size(heads[i], SIZE).imag + 2
        shapes.append(Words(complex(at(0, i).real, lift), heads[i], SIZE))
        shapes.append(Words(complex(-8, at(i, 0).imag), name, SIZE, anchor="end"))
        for j, text in enumerate(cells[i]):
            words = Words(at(i, j), text, SIZE, COLORS["grey"] if text == "0" else INK)
            half = complex(column, ROW) / 2
            halo = Box(at(i, j) - half, at(i, j) + half, HALO, has_rim=True)
            has_arrow = (i, j) in chain.weights.given
            shapes.append(Part("arrow", key_of((i, j)), [words], halo=halo) if has_arrow else words)
    bracket = np.array([2, -2, -2 - 1j * ROW * n, 2 - 1j * ROW * n])
    shapes += [Stroke(bracket), Stroke(column * n - bracket.conj())]
    rows = (f"from {name}, {', '.join(row)}" for name, row in zip(names, cells, strict=True))
    top = 2 * max(half_size(head, SIZE).imag for head in heads) + 4
    low, high = complex(-indent - 2, -ROW * n - 3), complex(column * n + 6, top)
    return Scene(low, high, shapes, f"The matrix {letter}: {'; '.join(rows)}.")
