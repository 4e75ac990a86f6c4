"""Dates, clock times and time zones in tables."""
