"""Chains with named states, their distributions, and queues."""
