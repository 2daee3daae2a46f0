"""The line above an explorer's picture: its measures, or why there are none."""

from collections.abc import Mapping
from typing import SupportsFloat

from ..errors import ModelError
from ..notation.text import as_text, escaped
from ..notation.values import is_formula
from .view import Setting


def short(value: object) -> str:
    if isinstance(value, SupportsFloat) and not isinstance(value, int) and not is_formula(value):
        return as_text(float(value))
    return as_text(value)


def measures(setting: Setting) -> dict[str, str]:
    given = {} if setting.fault else setting.measures()
    return {name: short(value) for name, value in given.items()}


def sentence(error: Exception) -> str:
    if isinstance(error, ModelError):
        return str(error)
    return f"There is no answer at this setting ({type(error).__name__}: {error})."


def html(measured: Mapping[str, str], error: Exception | None) -> str:
    spans = (
        f'<span style="display:inline-block;margin-right:1.4em">{escaped(name)}: '
        f"<b>{escaped(value)}</b></span> "
        for name, value in measured.items()
    )
    words = escaped(sentence(error)) if error else "".join(spans)
    return f'<div role="status" style="font-size:15px;line-height:24px">{words}</div>'
