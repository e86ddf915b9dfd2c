"""The second stage at many points at once."""
