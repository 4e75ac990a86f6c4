"""TOML files, the catalogue, and changes made with `--set`."""
