"""What a student meets in an exercise set: checks and personal numbers."""
