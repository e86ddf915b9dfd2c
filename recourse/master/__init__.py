"""Master problems: relaxations of the whole problem, whose optimum is the lower bound L."""
