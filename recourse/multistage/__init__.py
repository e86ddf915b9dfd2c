"""More than two stages: U from a policy that sees only the past, and L from trees of paths."""
