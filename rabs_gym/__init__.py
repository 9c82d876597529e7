"""Gymnasium environments for placing robotic aerial base stations (RABSs) on lampposts."""

import gymnasium
import lazy_loader

from .tasks import ENV_VERSIONS, ENVIRONMENTS

# The public names are listed in __init__.pyi. Each loads on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

for _folder, _name in ENVIRONMENTS.items():
    for _version in ENV_VERSIONS:
        gymnasium.register(
            f"Rabs{_name}-v{_version}",
            entry_point=f"rabs_gym.envs.{_folder}:{_name}Env",
            vector_entry_point=f"rabs_gym.envs.{_folder}:{_name}VectorEnv",
            kwargs={"version": _version} if _version else {},
        )
