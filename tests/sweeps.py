"""What a plain run leaves to `-m sweep`, so that it ends in a few minutes.

A test of every chapter takes its cases from `each`. Any other long test is marked `sweep`, or
`sampled` if a plain run should keep its first case.
"""

import pytest

# One chain in steps and one queue, which between them have most kinds of picture.
FEW = ("01_weather", "05_post_office")


def each(cases, few=FEW):
    """Parameters from names or paths. All but those named in `few` are sweeps."""
    names = [getattr(case, "stem", case) for case in cases]
    return [
        pytest.param(case, id=name, marks=() if name in few else pytest.mark.sweep)
        for case, name in zip(cases, names, strict=True)
    ]


def is_beyond_the_sample(item):
    """Whether a test is a case of one marked `sampled`, other than its first or one of `FEW`."""
    if not item.get_closest_marker("sampled"):
        return False
    return any(item.callspec.indices.values()) and item.callspec.id not in FEW
