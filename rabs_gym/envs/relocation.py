"""The entry points of `RabsRelocation`."""

from ..relocation import RelocationEnv, RelocationVectorEnv

__all__ = ["RelocationEnv", "RelocationVectorEnv"]
