"""The maps that the raw observation is trained on: open grids, street grids and random cities."""

import numpy as np

from rabs_gym.model import Layout, Radio, Scenario, assemble, random_city

MAX_LAMPPOSTS = 120  # Every map of a batch is padded to the largest.

_PRESET_GRIDS = ([5, 5], [10, 10])
_SPACING_M = 50.0


def raw_scenario(rng: np.random.Generator) -> Scenario:
    """Draw a map with its own N, K, H, μ and σ. No preset's map is among them.

    A raw observation shows neither H nor, at first, N, so here they go with the map as they would
    in practice: H mostly brings nine lampposts in ten into range, and N is near √V.
    """
    kind = rng.choice(4, p=[0.25, 0.33, 0.28, 0.14])
    layout, reach_m = (_small_grid, _large_grid, _street_grid, _city)[kind](rng)
    size = len(layout.lampposts_m)
    values = {"layout": layout, "max_path_loss_db": float(Radio().path_loss_db(reach_m))}
    depth = assemble(None, values).network.depth
    hops = np.quantile(depth[depth > 0], 0.9, method="lower") + rng.choice([-1, *[0] * 8, 1])
    num_rabs = max(round(rng.uniform(0.8, 1.3) * size**0.5), 3)
    demand_mbps = _between(rng, 50, 300)
    rbs_per_mbps = _between(rng, 0.15, 0.7) if size < 45 else _between(rng, 0.5, 1.6)
    values |= {"num_rabs": num_rabs, "max_hops": int(np.clip(hops, 3, 5))}
    values |= {"mean_demand_mbps": demand_mbps, "sigma": rng.triangular(0.7, 1, 1.4)}
    return assemble(None, values | {"num_rbs": int(rbs_per_mbps * num_rabs * demand_mbps)})


def _between(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _small_grid(rng: np.random.Generator) -> tuple[Layout, float]:
    return _open_grid(rng, 4, 7)


def _large_grid(rng: np.random.Generator) -> tuple[Layout, float]:
    return _open_grid(rng, 7, 13)


def _open_grid(rng: np.random.Generator, shortest: int, longest: int) -> tuple[Layout, float]:
    """Give a shaken grid on open ground, mostly with the macro BS near a corner, and a reach."""
    sides = _PRESET_GRIDS[0]
    while sides in _PRESET_GRIDS or sides[0] * sides[1] > MAX_LAMPPOSTS:
        sides = rng.integers(shortest, longest + 1, size=2).tolist()
    spots = np.argwhere(np.ones(sides)).astype(float)
    spots += rng.uniform(0, 0.15) * rng.uniform(-1, 1, spots.shape)
    macro = rng.uniform(-0.9, 0.1, 2)
    if rng.random() < 0.25:
        macro += rng.integers(sides) * rng.integers(2, size=2)
    return Layout(_SPACING_M * spots, _SPACING_M * macro), _SPACING_M * rng.uniform(2.4, 3.9)


def _street_grid(rng: np.random.Generator) -> tuple[Layout, float]:
    """Give square blocks with lampposts along their streets, and the macro BS in place of one."""
    spots = np.zeros((0, 2), int)
    while not 60 < len(spots) <= MAX_LAMPPOSTS + 1:
        blocks, gaps = rng.integers(3, 9, size=2), rng.choice([2, 2, 2, 3])
        spots = np.argwhere(np.ones(blocks * gaps + 1))
        spots = spots[(spots % gaps == 0).any(axis=1)]
    margin = rng.uniform(0.12, 0.28)
    outline = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * (gaps - 2 * margin) + margin
    buildings = [_SPACING_M * (gaps * corner + outline) for corner in np.argwhere(np.ones(blocks))]
    sites = np.flatnonzero((spots % gaps == 0).all(axis=1) | (rng.random() < 0.2))
    macro = rng.choice(sites)
    spots_m = _SPACING_M * spots
    layout = Layout(np.delete(spots_m, macro, axis=0), spots_m[macro], buildings)
    return layout, _SPACING_M * rng.uniform(5, 9)


def _city(rng: np.random.Generator) -> tuple[Layout, float]:
    size = int(rng.integers(60, MAX_LAMPPOSTS + 1))
    return random_city(size, int(rng.integers(2**63))), rng.uniform(150, 400)
