"""Masters that hold the whole worst case at once, where the second stage has the structure for it."""
