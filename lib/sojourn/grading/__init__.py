"""The instructor's side, which needs nbgrader: making exercise sets and marking them."""
