"""Adversaries for second stages in which the worst case need not lie at a vertex."""
