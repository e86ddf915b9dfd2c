"""Checks across fields. Each yields its faults lazily, so that only those reported are worded."""
