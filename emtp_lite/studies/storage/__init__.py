"""A study's folder: its batches while it runs, and its results afterwards."""
