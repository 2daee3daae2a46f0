"""Sojourn's tutor: worked solutions, the checking of answers and working, and practice."""
