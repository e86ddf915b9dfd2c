"""The adversary's problem as a bilinear program in the duals and the parameters, and its MIP forms."""
