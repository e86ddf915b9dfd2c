"""Tells the sender of a job that it has ended."""
