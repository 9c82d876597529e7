import pytest

import rabs_agents
import rabs_gym

MAIN = "from rabs_agents.cli import main; main({!r}.split(), standalone_mode=False)"


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        (
            "import gymnasium; gymnasium.make('rabs_gym:RabsPlacement-v0').reset()",
            ["torch", "matplotlib", "rabs_agents"],
        ),
        (MAIN.format("--help"), ["numpy"]),
        (MAIN.format("solve --agent greedy"), ["torch", "matplotlib"]),
        (MAIN.format("solve --agent ppo"), ["torch"]),
    ],
)
def test_only_what_is_needed_loads(python, code, unwanted):
    modules = python("-c", f"{code}; import sys; print(*sys.modules)").split()
    assert "sys" in modules
    assert not set(unwanted) & set(modules)


def test_importing_changes_no_global_setting(python):
    state = "print(torch.get_num_threads(), np.geterr(), np.random.get_state()[2], os.environ)"
    imports = "from rabs_gym import *; from rabs_agents import *"
    code = f"import os, torch, numpy as np, gymnasium; {state}; {imports}; {state}"
    before, after = python("-c", code).splitlines()
    assert before == after


@pytest.mark.parametrize("package", [rabs_gym, rabs_agents])
def test_every_public_name_resolves(package):
    assert all(getattr(package, name) is not None for name in package.__all__)
    assert not hasattr(package, "no_such_name")
