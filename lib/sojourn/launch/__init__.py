"""Not part of the library: a module path that users' Jupyter settings may name."""
