"""The parts that a report is made of, and their HTML."""

import base64
import io
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from bayesfatigue.report import style
from bayesfatigue.sampling.diagnostics import Diagnostics
from bayesfatigue.support.files import PathLike, replacing

type Plot = Callable[..., Any]
"""It draws on the argument `ax`."""


@dataclass(frozen=True)
class Picture:
    source: str
    caption: str

    @classmethod
    def of(cls, draw: Plot, caption: str) -> "Picture":
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from matplotlib.figure import Figure

        figure, buffer = Figure(figsize=style.SIZE, dpi=150, layout="constrained"), io.BytesIO()
        draw(ax=figure.subplots())
        # `savefig` would lay the figure out and draw it twice.
        FigureCanvasAgg(figure).print_png(buffer, metadata={"Software": None})
        return cls("data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode(), caption)


@dataclass(frozen=True)
class Listing:
    """Text that keeps its lines."""

    text: str


@dataclass(frozen=True)
class Section:
    title: str
    parts: list[str | pd.DataFrame | Picture | Listing]
    new_page: bool = False


@dataclass(frozen=True)
class Verdict:
    level: Literal["good", "caution", "bad"]
    headline: str
    findings: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)


def judged(diagnostics: Diagnostics, findings: list[str], cautions: list[str]) -> Verdict:
    cautions = list(dict.fromkeys(cautions))
    if not diagnostics.ok:
        return Verdict("bad", "do not use these numbers", [diagnostics.warning], cautions)
    if cautions:
        return Verdict("caution", "the fit converged, but read the cautions", findings, cautions)
    return Verdict("good", "the fit converged and passed its checks", findings)


def write_page(
    path: PathLike, title: str, subtitle: str, verdict: Verdict, sections: list[Section]
) -> None:
    """All text is escaped here, so no part may carry markup."""
    from jinja2 import Environment, PackageLoader, StrictUndefined

    layout: dict[str, Any] = {"trim_blocks": True, "lstrip_blocks": True}
    loader = PackageLoader("bayesfatigue.report")
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, **layout)
    environment.tests["table"] = lambda part: isinstance(part, pd.DataFrame)
    environment.tests["listing"] = lambda part: isinstance(part, Listing)
    template = environment.get_template("report.html")
    page = template.render(title=title, subtitle=subtitle, verdict=verdict, sections=sections)
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")
