"""The quantities of a question, and the true value of each, against which working is marked."""
