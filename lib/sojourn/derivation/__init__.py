"""Worked solutions, written out as a teacher would."""
