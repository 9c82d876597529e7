"""Several runs' validations in one picture: python benchmarks/learning_curves.py OUT.png RUN..."""

import sys
from pathlib import Path

import pandas as pd

from rabs_gym.render.viewer import as_label, new_chart, save_figure


def main(picture: str, *runs: str) -> None:
    """Draw how far each run is from its validator. A log scale keeps the late gains in sight."""
    figure, axes = new_chart()
    for run in map(Path, runs):
        curve = pd.read_csv(run / "curve.csv")
        axes.plot(curve["step"], 100 * (1 - curve["share"]), marker=".", label=as_label(run.name))
    axes.set(xlabel="environment steps", ylabel="gap to search on validation (%)", yscale="log")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.legend(frameon=False)
    save_figure(figure, picture)


if __name__ == "__main__":
    main(*sys.argv[1:])
