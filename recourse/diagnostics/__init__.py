"""Checks of a result by another route, and the proofs of `infeasible` and `unbounded`."""
