"""What the plots have in common."""

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import matplotlib.axes

type Axes = matplotlib.axes.Axes
"""An alias is evaluated only on demand, so naming it does not load matplotlib."""

# Okabe and Ito's colours, which readers with colour blindness can tell apart.
BLUE, VERMILION, GREEN = "#0072b2", "#d55e00", "#009e73"
COLOURS = (VERMILION, BLUE, GREEN, "#cc79a7", "#e69f00", "#56b4e9", "#555555")
RULE_COLOURS = {"recursion": BLUE, "miner": VERMILION, "taylor": GREEN}
PURPLE = "#7b3294"
INK, SHADE = "#222222", "#f0f0f0"
SIZE = (7.5, 4.6)


def runout_marker() -> Any:
    from matplotlib.path import Path

    corners = [(0.35, 0), (2, 0), (1.4, 0.35), (2, 0), (1.4, -0.35)]
    arrow = Path(corners, [Path.MOVETO, Path.LINETO, Path.MOVETO, Path.LINETO, Path.LINETO])
    return Path.make_compound_path(Path.circle(radius=0.35), arrow)


def axes(ax: Axes | None) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=SIZE, layout="constrained")[1]
    ax.grid(color="#dddddd", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def literal(text: str) -> str:
    """A user's text, which matplotlib must not read as mathematics."""
    return text.replace("$", r"\$")


def log_stress_axis(ax: Axes, lowest: float, highest: float) -> None:
    """A log scale with plain numbers, since stresses often span less than a decade."""
    from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

    ax.set_yscale("log")
    ax.set_ylim(lowest, highest)
    narrow = np.log10(highest / lowest) < 1
    ticks = MaxNLocator(8, steps=[1, 2, 5, 10]) if narrow else LogLocator(subs=(1, 2, 3, 5))
    ax.yaxis.set_major_locator(ticks)
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.6g}"))
    ax.yaxis.set_minor_formatter(NullFormatter())


def band_legend(ax: Axes, posterior: bool) -> None:
    if posterior:
        ax.fill_between([], [], color="grey", alpha=0.3, lw=0, label="90% credible band")


def legend_beside(ax: Axes) -> None:
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", frameon=False)
