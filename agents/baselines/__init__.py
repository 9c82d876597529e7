"""Classical agents: heuristics and exact solvers."""
