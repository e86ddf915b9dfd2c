"""The tasks other than `solve`."""
