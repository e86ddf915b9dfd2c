"""What every layer uses: sparse matrices, the clock, the bounds, errors, tolerances and effort settings."""
