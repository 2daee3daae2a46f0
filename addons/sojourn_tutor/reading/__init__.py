"""Parsing a student's working into equations.

Its `lines` are put in `keyboard` letters and split into `clauses`. The `vocabulary` knows the
course's `spellings`, and the `meaning` of each family of `symbols`. With it a clause becomes
`tokens`, then `sides`, and the `parser` makes terms of those. `statements` yields each reading.
"""
