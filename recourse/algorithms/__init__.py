"""The algorithms, one per file. Each takes a `Run`, and returns its `Termination`."""
