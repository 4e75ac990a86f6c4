"""What every layer shares: errors, array types, the compile cache and the version."""
