"""Fixed sets of evaluations."""
