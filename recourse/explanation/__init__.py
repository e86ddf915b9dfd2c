"""The parts of `explain` and `tie_break` that work on one model. `tasks/explain.py` puts them together."""
