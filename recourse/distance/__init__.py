"""Chapter V of the thesis: distances to infeasibility, as proved brackets."""
