"""What the shipped `ppo` sees: a shortlist of lampposts, and what lies beyond each."""
