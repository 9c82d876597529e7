"""Networks, checkpoints, the SB3 adapters, and trained weights as agents."""
