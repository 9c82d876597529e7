"""The random days of `--mix`. No preset's map is among them."""

import numpy as np

from rabs_gym.model import Layout, Radio, assemble, random_city
from rabs_gym.relocation import Day


def random_day(rng: np.random.Generator) -> Day:
    """Draw a city or an open grid, with its own fleet, demand and energy budget."""

    def between(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    values: dict[str, object] = {}
    if rng.random() < 0.6:
        layout = random_city(int(rng.integers(60, 180)), int(rng.integers(2**63)))
        values["cells"] = "shared" if rng.random() < 0.2 else "own"
    else:
        spacing_m = rng.uniform(35, 80)
        layout = _open_grid(rng, spacing_m)
        values["max_path_loss_db"] = float(Radio().path_loss_db(spacing_m * rng.uniform(1.7, 3.2)))
    num_rabs = int(np.clip(round(between(0.7, 1.3) * len(layout.lampposts_m) ** 0.5), 4, 12))
    mean_mbps = between(50, 300)
    values |= {"num_rabs": num_rabs, "max_hops": rng.choice([2, 3, 3, 3, 4])}
    values |= {"mean_demand_mbps": mean_mbps, "sigma": rng.triangular(0.5, 1, 1.5)}
    # From RBs that run out early to RBs that never do.
    values["num_rbs"] = int(between(0.22, 1.6) * num_rabs * mean_mbps)
    return Day(
        assemble(None, {"layout": layout, **values}),
        energy_budget_wh=float(np.exp(rng.triangular(*np.log([7, 20, 60])))),
        correlation=rng.triangular(0.55, 0.8, 0.95),
        zone_shift=rng.uniform(0.2, 0.9),
    )


def _open_grid(rng: np.random.Generator, spacing_m: float) -> Layout:
    """Stand lampposts near the points of a grid, and the macro BS in a corner or anywhere."""
    sides = rng.integers(4, 9, size=2)
    spots = np.argwhere(np.ones(sides)) + rng.uniform(0.35, 0.65, (sides.prod(), 2))
    macro = rng.uniform(0, sides) * (rng.random() < 0.4)
    return Layout(spots * spacing_m, macro * spacing_m)
