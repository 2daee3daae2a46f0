"""Plots, matrices, waiting rooms and floor plans as scenes, and scenes as SVG."""
