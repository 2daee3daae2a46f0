"""Reading typed mathematics, and writing numbers and formulas as text, HTML or LaTeX."""
