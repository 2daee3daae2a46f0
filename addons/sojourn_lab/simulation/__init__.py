"""Simulating a chain, a queue or a network, and reading averages from the run."""
