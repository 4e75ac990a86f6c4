"""The station file: its keys, checks and assumptions."""
