"""`sojourn release`: reading a set's solutions, testing them, and making the students' copy."""
