"""Running a student's notebook in a sandbox, and judging its answers in another process."""
