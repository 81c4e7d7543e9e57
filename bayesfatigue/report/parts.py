"""A part's hot spots, as a picture and a table."""

from typing import Any

import numpy as np
import pandas as pd

from bayesfatigue.damage.parts.places import Places
from bayesfatigue.loads.duty import unit_of
from bayesfatigue.meshes.region import faces_of, free_faces, usable
from bayesfatigue.report import style
from bayesfatigue.report.page import Picture, Section
from bayesfatigue.report.style import Axes
from bayesfatigue.support.text import exact, number

_DECADES, _INNER = 4, 2000


def _outlines(places: Places, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The corners of the faces to be drawn, and their cells: the skin, and the worst inner ones."""
    patches, worst = usable(places.meshed.grid)[0], np.argsort(-values)[:_INNER]
    solids = [own for own in patches if own.shape.dimension == 3]
    inner = [face for own in solids for face in faces_of(own.rows(np.isin(own.cells, worst)))]
    faces = [*free_faces(solids), *inner, *(own for own in patches if own.shape.dimension == 2)]
    return np.vstack([own.outline for own in faces]), np.hstack([own.cells for own in faces])


def hot_spots_plot(places: Places, ax: Axes | None, along: str | None = None) -> Axes:
    """The worst cells are drawn last, so nothing hides them."""
    from matplotlib.collections import PolyCollection
    from matplotlib.colors import LogNorm, Normalize
    from matplotlib.patheffects import withStroke

    ax, points, risky = style.axes(ax), places.meshed.grid.points, places.shares.any()
    values = (
        places.density / places.density.max() if risky else np.nan_to_num(places.meshed.amplitudes)
    )
    corners, cells = _outlines(places, values)
    spans = np.ptp(points[corners.ravel()], axis=0)
    hidden = "xyz".index(along) if along else 2 - int(spans[::-1].argmin())
    shown = sorted((axis for axis in range(3) if axis != hidden), key=lambda axis: -spans[axis])
    order, lowest = np.argsort(values[cells]), 10.0**-_DECADES * risky
    faces = PolyCollection(
        points[:, shown][corners[order]],
        array=values[cells[order]].clip(lowest),
        cmap=_colours(),
        norm=LogNorm(lowest, 1) if risky else Normalize(0),
        edgecolors="#00000030" if len(cells) < 20_000 else "face",
        linewidths=0.2,
        rasterized=True,
    )
    ax.add_collection(faces)
    ax.grid(visible=False)
    ax.set(aspect="equal", xlabel="xyz"[shown[0]], ylabel="xyz"[shown[1]])
    ax.autoscale()
    label = "Risk per size, over the highest" if risky else "Largest stress amplitude"
    wide = spans[shown[0]] > 1.8 * spans[shown[1]]
    ax.figure.colorbar(
        faces, ax=ax, label=label, location="bottom" if wide else "right", shrink=0.7, panchor=False
    )
    for spot, row in places.hot_spots.iterrows():
        ax.annotate(
            f"{spot}: {row['share']:.0%}" if risky else str(spot),
            tuple(row[["xyz"[axis] for axis in shown]]),
            xytext=(18, 14 if spot % 2 else -20),
            textcoords="offset points",
            arrowprops={"arrowstyle": "-", "color": style.INK},
            path_effects=[withStroke(linewidth=3, foreground="white")],
        )
    return ax


def _colours() -> Any:
    from matplotlib.colors import LinearSegmentedColormap

    return LinearSegmentedColormap.from_list("risk", ["#dde3e8", "#fed976", "#f03b20", "#67000d"])


def hot_spots_table(places: Places) -> pd.DataFrame:
    spots, loading = places.hot_spots, places.risk.loading
    unit, extent = loading.case.scope.info.unit, np.ptp(places.meshed.grid.points, axis=0).max()
    at = spots[[*"xyz"]].round(3 - int(np.floor(np.log10(extent)))) + 0.0
    return pd.DataFrame(
        {
            "Spot": spots.index,
            "Of the risk": spots["share"].map(lambda own: f"{own:.0%}" if own >= 0.005 else "< 1%"),
            "Element": spots["element"],
            "At": [", ".join(f"{value:g}" for value in row) for row in at.values],
            "Amplitude" + f" [{unit}]" * bool(unit): spots["amplitude"].map(number),
            "Damage": spots["damage"].map(lambda own: number(own, 2)),
            f"Life [{unit_of(loading.load)}]": spots["life"].map(lambda own: number(own, 2)),
        }
    )


MEANING = (
    "Amplitude, damage and life are those of a specimen under the spot's worst stress: the largest "
    "cycle, Miner's sum on the median curve, and the service at which that sum is 1."
)


def hot_spots_section(places: Places) -> Section:
    service = f"{exact(places.risk.repeat)} {unit_of(places.risk.loading.load)}"
    caption = f"Where the part fails within {service}. The worst cells are drawn in front."
    picture = Picture.of(lambda ax: hot_spots_plot(places, ax), caption)
    table = hot_spots_table(places)
    table.attrs["figures"] = True
    return Section("Hot spots", [picture, table, MEANING])
