"""The problem as scaled sparse matrices."""
