"""From a checked station to its circuit."""
