"""Top-oil and hot-spot temperatures."""
