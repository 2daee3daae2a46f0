"""`sojourn init`, `start` and `present`. Jupyter's and Voilà's settings are in `jupyter/`."""
