"""Redraw the manual's figures, the last from the results of benchmarks/real_campaigns.py.

BAYESFATIGUE_DATA=FOLDER PYTHONPATH=benchmarks python docs/figures/draw.py
"""

import os
from pathlib import Path

import numpy as np
import real_campaigns
import real_data
from matplotlib.axes import Axes

import bayesfatigue as bf
from bayesfatigue.report import style


def save(ax: Axes, name: str) -> None:
    ax.figure.savefig(Path(__file__).with_name(name), dpi=90, metadata={"Software": None})


def calibration() -> Axes:
    names = {"average": "the average", "fan": "fan", "knee": "knee", "weibull": "Weibull field"}
    tests, found = real_campaigns.predictions(list(names))
    long, ax = (tests["task"] == "long lives").values, style.axes(None)
    stated = 1 / (1 + np.exp(-np.linspace(-6.9, 4.6, 80)))
    for (model, label), colour in zip(
        (names | {"line": "the line"}).items(), style.COLOURS, strict=False
    ):
        observed = [real_data.below(tests[long], found[model][1][long], p).mean() for p in stated]
        ax.plot(stated, observed, color=colour, lw=2.5 if model == "average" else 1, label=label)
    ax.plot(stated, stated, "--", color=style.INK, lw=0.8, label="calibrated")
    ticks = [0.001, 0.01, 0.05, 0.2, 0.5, 0.8, 0.95, 0.99]
    ax.set(xscale="logit", yscale="logit", xlabel="Stated probability of failing sooner")
    ax.set(ylabel="Observed share, toward long lives", xlim=(7e-4, 0.992), ylim=(7e-4, 0.992))
    for axis in ax.xaxis, ax.yaxis:
        axis.set_ticks(ticks, [f"{100 * tick:g}%" for tick in ticks])
        axis.set_ticks([], minor=True)
    ax.legend()
    return ax


def part() -> Axes:
    files = Path(__file__).parents[1] / "examples"
    channels = bf.read_channels(files / "rig.csv", {"pull": 2, "shear": 3})
    fit, mesh = (
        bf.ModelAverage().fit(files / "welds.csv", seed=1),
        bf.read_mesh(files / "plate.vtu"),
    )
    return fit.component(
        mesh, channels, repeat=1000, specimen_size=500, below_limit="haibach"
    ).plot()


if __name__ == "__main__":
    welds = Path(__file__).parents[1] / "examples/welds.csv"
    save(bf.ModelAverage().fit(welds, seed=1).plot_field(), "welds.png")
    save(part(), "part.png")
    public = Path(os.environ["BAYESFATIGUE_DATA"])
    laminate = bf.read_specimens(public / "optidat_MD2_multiR.csv", unit="MPa")
    save(
        bf.MeanStressWeibull().fit(laminate, seed=1).plot_field(ratio=[0.1, 0.5, 10]),
        "laminate.png",
    )
    save(calibration(), "calibration.png")
