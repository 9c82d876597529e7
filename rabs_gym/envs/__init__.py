"""The environments, their batched versions, and the simulators that both share."""
