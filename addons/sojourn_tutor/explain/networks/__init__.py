"""Worked solutions about a network of queues."""
