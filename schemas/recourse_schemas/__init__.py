"""Requests, results and events, and the expansion of shorthand problems."""
