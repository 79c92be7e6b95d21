"""Validation of what the user passes, and its conversion for the core."""
