"""Transformers behind wind and tidal plants."""
