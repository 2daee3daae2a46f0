"""The usual mistakes, and the answer that each one gives."""
