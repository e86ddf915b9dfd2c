"""Distances to infeasibility of a robust conic system, as proved brackets.

The definitions are those of chapter V of Terry (2009), to which numbers such as (5.10) refer. That chapter
proves inequalities between the distances but gives no algorithm, so a docstring that names no source holds
the whole argument. Every lower bound rests on a witness, a point x that survives each smaller perturbation.
Every upper bound rests on a perturbation and a certificate that the perturbed system is infeasible.

Throughout, p is the requested norm and q its conjugate, with 1/p + 1/q = 1.
"""
