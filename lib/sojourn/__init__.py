"""Markov chains and queues, for the Sojourn course: `import sojourn as sj`."""

import lazy_loader

# The public names are listed in __init__.pyi, and each loads on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__version__ = "1.1.0"
