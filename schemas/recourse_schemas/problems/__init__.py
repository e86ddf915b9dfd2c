"""The kinds of problem, their sets and their distributions."""
