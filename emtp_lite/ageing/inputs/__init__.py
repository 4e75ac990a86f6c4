"""Load and weather records."""
