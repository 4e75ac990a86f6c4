"""The flashover rate of a line, far from any station."""
