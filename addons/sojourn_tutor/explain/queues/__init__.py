"""Worked solutions about a queue, or a birth-death chain with no last state."""
