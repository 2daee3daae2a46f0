"""Reading chains and records from files as people really save them."""
