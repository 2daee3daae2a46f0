"""`check`: whether a final answer is right, and if not, why not."""
