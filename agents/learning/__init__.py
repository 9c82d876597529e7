"""The network, its training, and trained weights as agents."""
