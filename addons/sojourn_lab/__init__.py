"""Sojourn's experiments: sliders, live pictures, plots, simulation and networks of queues."""
