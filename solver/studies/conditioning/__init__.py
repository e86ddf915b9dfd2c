"""Chapter V of the thesis: distances to infeasibility, as proved brackets."""

from solver.studies.conditioning.study import run_conditioning

__all__ = ["run_conditioning"]
