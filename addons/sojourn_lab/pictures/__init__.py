"""Plots, matrices, waiting rooms and floor plans as scenes, and scenes as SVG.

A point is the complex number x + yj, in typographic points with y upwards. So is a size.
"""
