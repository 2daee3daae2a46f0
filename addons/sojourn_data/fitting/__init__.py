"""Fitting a chain or a rate to observations."""
