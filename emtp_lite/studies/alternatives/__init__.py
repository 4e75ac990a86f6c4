"""Comparing alternatives of a station, and solving for a risk target."""
