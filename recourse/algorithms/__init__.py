"""The algorithms, one per file. Each runs until it raises `Stop`."""
