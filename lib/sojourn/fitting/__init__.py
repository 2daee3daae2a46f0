"""Estimating a model from a record."""
