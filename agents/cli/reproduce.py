"""`rabs-gym reproduce`."""

from pathlib import Path
from typing import Any

from rabs_gym.model import PRESETS
from rabs_gym.support import InputError

from .command import Command, Flag, unused_folder
from .flags import worker_flags


def _run(out: str | None = None, benchmark_sets: bool = False, **options: Any) -> str:
    """Redraw the paper's figures, and print its claims beside ours."""
    from joblib import cpu_count

    from ..core import log
    from ..experiments.paper import NOTES, reproduce
    from ..reports.formats import as_text

    folder = Path(out or unused_folder("results", "sets" if benchmark_sets else "paper"))
    if "scheduler" not in options:
        options.setdefault("jobs", min(cpu_count(), 8))
    if benchmark_sets:
        return _write_sets(folder, **options)
    claims = reproduce(folder, **{"episodes": 40, "seed": 0, "time_limit_s": 3} | options)
    log.info("the figures are in %s", folder)
    return as_text(claims, NOTES)


def _write_sets(folder: Path, overwrite: bool = False, **options: Any) -> str:
    from ..evaluation.benchmark_sets import write_benchmark_set

    if "seed" in options:
        raise InputError("the benchmark sets are fixed, so they take no seed")
    if not overwrite and any(folder.glob("*.jsonl")):
        raise InputError(f"{folder} already has benchmark sets: pass --overwrite to replace them")
    for name in PRESETS:
        write_benchmark_set(name, folder, **options)
    return str(folder)


command = Command(
    "reproduce",
    _run,
    [
        Flag("out", "The folder. [default: a new one in results/]", metavar="FOLDER"),
        Flag("episodes", "Draws for each point of Fig. 3. [default: 40]", type=int),
        Flag("seed", "For the draws. [default: 0]", type=int),
        Flag("time_limit_s", "For each MILP. [default: 3; 30 for the sets]", type=float),
        Flag("benchmark_sets", "Draw and solve the benchmark sets again instead.", is_flag=True),
        *worker_flags(),
    ],
)
