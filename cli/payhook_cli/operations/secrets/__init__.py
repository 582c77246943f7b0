"""A stack's keys and settings."""
