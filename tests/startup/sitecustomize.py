"""Python runs this first in every kernel and server that the tests start, except the installs'."""

import gc
import sys

# Importing makes many objects and little garbage.
gc.set_threshold(200_000, 50, 100)
# jsonschema loads this if it can, and it takes over a second to build a grammar that Jupyter
# does without.
sys.modules["rfc3987_syntax"] = None
