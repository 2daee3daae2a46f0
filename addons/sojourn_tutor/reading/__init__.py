"""Parsing a line of a student's working into equations."""
