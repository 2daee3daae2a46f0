"""The marks folder: whose work is whose, the instructor's edits, the tables and the feedback."""
