"""Sojourn's experiments: sliders, live pictures, plots, simulation, streams and networks."""
