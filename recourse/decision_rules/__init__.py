"""Affine decision rules: a restricted second stage whose worst case is one convex program."""
