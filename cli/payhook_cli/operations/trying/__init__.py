"""Trying a stack out: test callbacks, the demo, a sample shop and a new project."""
