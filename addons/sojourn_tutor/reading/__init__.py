"""Parsing a line of a student's working into equations.

A line is split into `clauses`. The `vocabulary` turns each into tokens, by their `spellings`,
and the `parser` makes terms of those. `statements` drops the words, and yields each way to read it.
"""
