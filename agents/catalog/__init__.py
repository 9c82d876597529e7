"""Tasks and agents by name, and one plan from either."""
