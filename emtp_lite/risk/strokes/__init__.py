"""Simulating strokes, as tasks that can run anywhere."""
