"""Judging a student's own working, line by line."""
