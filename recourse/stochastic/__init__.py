"""Sampling, simulation and the sample-average problem."""
