"""Other tools on the same problems. Each gives a guaranteed objective from affine decision rules."""
