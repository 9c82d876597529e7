"""RBs and flows for a given placement: the LP, its closed form, and whole RBs."""
