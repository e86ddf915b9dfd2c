"""Branch and bound on whole-number plans, for integer recourse of which only the costs are uncertain."""
