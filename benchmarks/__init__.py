"""Benchmarks, and the problem families that they run on."""
