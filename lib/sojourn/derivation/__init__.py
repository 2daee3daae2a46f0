"""Deriving a steady state by cuts or by balance equations, as the steps of a worked solution."""
