"""Writing a worked solution step by step."""

from sojourn.derivation.board import Board as ChainWriter
from sojourn.derivation.board import SolutionWriter

__all__ = ["ChainWriter", "SolutionWriter"]
