"""Time and memory on large maps and large files: python benchmarks/large_maps.py"""

import json
import resource
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd

from rabs_agents import solve
from rabs_gym import Layout, make_scenario, random_city
from rabs_gym.model import network
from rabs_gym.render.terminal import aligned

ROWS, MACRO = 50_000, (45.0, -30.0)


def plan_a_city(size: int, seed: int) -> None:
    """Build a city with buildings, and plan it twice."""
    scenario = make_scenario("manhattan", layout=random_city(size, seed))
    for agent in ("greedy", "search"):
        solve(agent, scenario)


def cost_of_a_city(size: int) -> np.ndarray:
    """Give the candidate links, the seconds and the peak MB allocated, as means over 3 cities."""
    costs = []
    for seed in (0, 1, 2):
        began = time.perf_counter()
        plan_a_city(size, seed)
        seconds = time.perf_counter() - began
        network._build_cached.cache_clear()
        tracemalloc.start()  # It slows the work, so it gets a pass of its own.
        plan_a_city(size, seed)
        peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        city = random_city(size, seed)  # Without its buildings, every pair in range is a link.
        in_range = make_scenario(
            "paper", layout=Layout(city.lampposts_m, city.macro_m)
        ).network.links
        costs.append((len(in_range), seconds, peak_mb))
    return np.mean(costs, axis=0)


def read_large_files(folder: Path) -> list[tuple[str, ...]]:
    """Write 50,000 lampposts with 15 columns in each format, and time reading and cropping."""
    rng = np.random.default_rng(0)
    lat, lon = (MACRO + rng.uniform(-0.05, 0.05, (ROWS, 2))).round(7).T
    details = {f"field_{k}": rng.choice(["steel", "LED 40 W", "2019"], ROWS) for k in range(12)}
    table = pd.DataFrame({"pole_id": [f"P{row:06}" for row in range(ROWS)], **details})
    table.assign(lat=lat, lon=lon).to_csv(folder / "lights.csv", index=False)
    features = [
        {"type": "Feature", "properties": row, "geometry": {"type": "Point", "coordinates": spot}}
        for row, *spot in zip(table.to_dict("records"), lon, lat, strict=True)
    ]
    collection = {"type": "FeatureCollection", "features": features}
    (folder / "lights.geojson").write_text(json.dumps(collection))
    rows: list[tuple[str, ...]] = []
    for path in sorted(folder.iterdir()):
        seconds = []
        for _ in range(3):
            began = time.perf_counter()
            kept = make_scenario(lampposts=path, macro=MACRO, radius_m=450).num_lampposts
            seconds.append(time.perf_counter() - began)
        rows.append((path.name, str(kept), f"{seconds[0]:.2f}", f"{np.median(seconds):.2f}"))
    return rows


def main() -> None:
    """Print both tables."""
    plan_a_city(50, 0)  # Compiles.
    small, large = cost_of_a_city(200), cost_of_a_city(2000)
    rows = [
        (name, f"{links:,.0f}", f"{seconds:.2f}", f"{mb:.0f}")
        for name, (links, seconds, mb) in {
            "200": small,
            "2,000": large,
            "ratio": large / small,
        }.items()
    ]
    print(aligned([("lampposts", "candidate links", "s", "MB allocated"), *rows]))
    print(
        f"the process peaked at {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:.0f} MB\n"
    )
    with tempfile.TemporaryDirectory() as folder:
        header = (f"{ROWS:,} rows", "kept", "first read, s", "median, s")
        print(aligned([header, *read_large_files(Path(folder))]))


if __name__ == "__main__":
    main()
