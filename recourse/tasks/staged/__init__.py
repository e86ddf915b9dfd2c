"""The tasks `solve`, `evaluate` and `sweep`, for a problem with more than two stages."""
