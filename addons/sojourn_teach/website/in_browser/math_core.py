"""Takes the place of math-core, which has no wheel for a browser. Temml does its job there."""

from importlib import import_module


class LatexError(ValueError):
    pass


class LatexToMathML:
    def convert_with_local_state(self, tex: str, displaystyle: bool) -> str:
        if mathml := import_module("page").mathml(tex, displaystyle):  # see static/worker.js
            return str(mathml)
        raise LatexError(tex)
