"""Keeps CPU-heavy work on a body away from the event loop."""
