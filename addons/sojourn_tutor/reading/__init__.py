"""Parsing a line of a student's working into equations.

A line is split into `clauses`. The `vocabulary` turns each into tokens, `sides` drops the words
around them, the `parser` makes terms of the rest, and `statements` yields each way to read it.
"""
