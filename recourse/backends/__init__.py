"""The LP, MIP and conic solvers, and what makes their answers safe to rely on."""
