"""Questions that are answered by one formula after another: tails, M/G/1 and networks."""
