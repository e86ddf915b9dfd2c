"""Smaller or better-conditioned models that have the same solutions, or relax them in a known way."""
