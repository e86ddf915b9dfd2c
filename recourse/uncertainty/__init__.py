"""The uncertainty sets, one per file."""
