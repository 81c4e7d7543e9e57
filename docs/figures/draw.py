"""Redraw the manual's figures. BAYESFATIGUE_DATA names the folder of public data."""

import os
from pathlib import Path

from matplotlib.axes import Axes

import bayesfatigue as bf


def save(ax: Axes, name: str) -> None:
    ax.figure.savefig(Path(__file__).with_name(name), dpi=90, metadata={"Software": None})


if __name__ == "__main__":
    save(bf.WeibullField().fit(bf.datasets.holmen(), seed=1).plot_field(), "holmen.png")
    public = Path(os.environ["BAYESFATIGUE_DATA"])
    laminate = bf.read_specimens(public / "optidat_MD2_multiR.csv", unit="MPa")
    save(
        bf.MeanStressWeibull().fit(laminate, seed=1).plot_field(ratio=[0.1, 0.5, 10]),
        "laminate.png",
    )
