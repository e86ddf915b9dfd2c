"""Adversaries: each finds the worst point of the set for a plan, and proves that none is worse."""
