"""One plot as a file."""

from pathlib import Path

from bayesfatigue.errors import InputError
from bayesfatigue.report import style
from bayesfatigue.report.page import Plot
from bayesfatigue.support.files import replacing

_FORMATS = (".png", ".pdf", ".svg")


def check_picture(path: str | None) -> None:
    if path is not None and Path(path).suffix.lower() not in _FORMATS:
        raise InputError(f"A plot is written as {', '.join(_FORMATS)}. Rename {path}.")


def write_picture(path: str, plot: Plot) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=style.SIZE, layout="constrained")
    plot(ax=figure.subplots())
    with replacing(path) as scratch:
        figure.savefig(scratch, format=Path(path).suffix[1:].lower(), dpi=150)
