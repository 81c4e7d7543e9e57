"""Redraw the manual's figures."""

from pathlib import Path

from matplotlib.axes import Axes

import bayesfatigue as bf


def save(ax: Axes, name: str) -> None:
    ax.figure.savefig(Path(__file__).with_name(name), dpi=90, metadata={"Software": None})


if __name__ == "__main__":
    save(bf.WeibullField().fit(bf.datasets.holmen(), seed=1).plot_field(), "holmen.png")
