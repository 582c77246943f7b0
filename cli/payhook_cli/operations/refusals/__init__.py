"""Requests that were refused: reading them, saying why, and trying them again."""
