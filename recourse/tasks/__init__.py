"""One module per task, from a request to its result."""
