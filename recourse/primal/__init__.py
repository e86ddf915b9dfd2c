"""The work that lowers U beside the cutting loop, so that a run has a good proved plan whenever it stops."""
