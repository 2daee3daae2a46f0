"""Sliders over a model."""
