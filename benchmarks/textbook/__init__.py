"""The baseline: plain column-and-constraint generation on highspy. It shares no code with `solver`."""
