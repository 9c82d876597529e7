"""The entry points of `RabsPlacement`."""

from ..placement import PlacementEnv, PlacementVectorEnv

__all__ = ["PlacementEnv", "PlacementVectorEnv"]
