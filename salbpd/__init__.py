"""Exact assembly line balancing."""
