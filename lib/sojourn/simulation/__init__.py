"""Sample paths, replications, and replays from given random numbers."""
