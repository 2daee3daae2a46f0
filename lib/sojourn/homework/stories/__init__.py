"""Practice problems: short stories, with numbers that a seed chooses."""
