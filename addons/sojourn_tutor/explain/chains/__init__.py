"""Worked solutions about a finite chain."""
