"""Building a generator: chains, birth-death chains and queues, and the checks on their rates."""
