"""From a line that a student typed to the equations in it. Nothing is ever run as code."""
