"""Text to formula, and number, formula or table to text, HTML or LaTeX."""
