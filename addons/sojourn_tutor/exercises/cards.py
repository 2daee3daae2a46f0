"""A set's verdicts as a notebook shows them.

The buttons are folds of plain HTML, so they need no kernel and outlast a reload. Where JupyterLab
does not trust a notebook, it drops the styles and they remain as ordinary folds.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from html import escape
from pathlib import Path

from sojourn.notation.text import escaped

from ..answers.verdict import Verdict
from .kernel import watched_kernel

_STYLE = re.sub(
    r"(?s)(?:/\*.*?\*/|\s)+", " ", Path(__file__).with_name("cards.css").read_text("utf-8")
)
# JupyterLab would take Enter to mean "edit this cell".
_KEEPS_ENTER = "if (event.key === 'Enter' && !event.shiftKey) event.stopPropagation()"


def card(kind: str, content: str) -> str:
    """Return some HTML with the styles of cards.css, which has rules for each `kind`."""
    return f'<style>{_STYLE}</style><div class="sojourn-card sojourn-{kind}">{content}</div>'


def state_of(verdict: Verdict) -> str:
    """Return the class that gives a verdict its colour."""
    return "is-blank" if verdict.is_blank else "is-good" if verdict.correct else "is-bad"


def banner(verdict: Verdict) -> str:
    """Return a verdict as HTML, with its sign set apart."""
    sign, _, message = repr(verdict).partition(" ")
    return (
        f'<div role="status" class="sojourn-banner {state_of(verdict)}">'
        f"<b>{sign}</b> <span>{escaped(message)}</span></div>"
    )


def _fold(kind: str, title: str, content: str) -> str:
    summary = f'<summary onkeydown="{escaped(_KEEPS_ENTER)}">{title}</summary>'
    return f'<details class="sojourn-{kind}">{summary}<div>{content}</div></details>'


def _for_mathjax(tex: str, is_displayed: bool) -> str:
    """Return a formula for the notebook to typeset. MathML would not outlast its sanitiser."""
    dollars = "$$" if is_displayed else "$"
    return f"{dollars}{escape(tex)}{dollars}"


@dataclass(frozen=True, repr=False, kw_only=True)
class Practice(Verdict):
    """The verdict on a practice problem, with a button for each hint and for the solution."""

    hints: Sequence[str] = field(compare=False)
    solution: str  # in Markdown
    is_shared: bool  # with the problem's other parts, which it would give away

    def _repr_html_(self) -> str:
        from ..markdown import markdown_to_html

        hints = (
            _fold("hint", f"Hint {k} of {len(self.hints)}", f"<p>{escaped(text)}</p>")
            for k, text in enumerate(self.hints, 1)
        )
        working = markdown_to_html(self.solution.removeprefix("**Solution.**"), _for_mathjax)
        title = "Solution to every part" if self.is_shared else "Solution"
        folds = "".join([*hints, _fold("solution", title, working)])
        return card("practice", f'{banner(self)}<div class="sojourn-folds">{folds}</div>')


@dataclass(frozen=True, repr=False, kw_only=True)
class Form(Verdict):
    """Whether a homework answer can be read. Once shown, it follows the answer's variable."""

    variable: str
    verdict_on: Callable[[object], Verdict] = field(compare=False)

    def _ipython_display_(self) -> None:
        from IPython.display import display

        def forms(verdict: Verdict) -> dict[str, str]:
            return {"text/plain": repr(verdict), "text/html": card("form", banner(verdict))}

        kernel, output = watched_kernel(), display(forms(self), raw=True, display_id=True)

        def update(touched: set[str]) -> None:
            if touched & {self.variable, "STUDENT_ID"}:
                answer = kernel.variables.get(self.variable)
                output.update(forms(self.verdict_on(answer)), raw=True)

        if self.variable:
            kernel.keep_updated(update)
