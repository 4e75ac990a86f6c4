"""Overhead lines: from the geometry of the wires to a travelling-wave model."""
