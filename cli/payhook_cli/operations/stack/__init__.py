"""Reaching a stack: which one, under whose account, and how its indexes are read."""
