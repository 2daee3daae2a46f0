"""What a learning platform gives and takes: submissions, rosters and uploads."""
