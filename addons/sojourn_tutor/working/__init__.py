"""`check_working`: a mark for each line, the slip behind a wrong one, and the next hint."""
