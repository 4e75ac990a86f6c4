"""Choosing which strokes to simulate."""
