"""Solving a chain: steady states, hitting times and probabilities in time, on plain arrays."""
