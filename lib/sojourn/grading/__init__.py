"""The instructor's side: releasing exercise sets and marking them. See docs/code.md for a map."""
