"""Reading a chain from a table, a list of arrows or a pasted matrix, and saving one."""
