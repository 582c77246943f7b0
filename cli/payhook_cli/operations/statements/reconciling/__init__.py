"""Statements against payments: gather the rows, compare them, and book what payhook lacks."""
