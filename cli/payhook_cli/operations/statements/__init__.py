"""Providers' statements: reading their files, and holding them against the payments."""
