"""The second stage for a fixed plan and a fixed point of the set."""
