"""The ways to get a model or a method wrong, and what each one leads to."""
