"""Practice problems in words, whose numbers are drawn from a seed."""
