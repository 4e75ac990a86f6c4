"""Ranking a fleet of transformers by age."""
