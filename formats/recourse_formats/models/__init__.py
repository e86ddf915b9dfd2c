"""Model files: MPS and LP with their annotations, and SMPS."""
