"""The plot and the report of a crack growth fit."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bayesfatigue._draws import quantile
from bayesfatigue._files import PathLike, check_destination
from bayesfatigue._format import exact, number
from bayesfatigue.inference.crack_fit import CrackFit
from bayesfatigue.report import sections, style
from bayesfatigue.report.page import Picture, Section, Verdict, write_page


def _lengths(fit: CrackFit, count: int) -> np.ndarray:
    read = fit.data._used()["crack_length"]
    return np.linspace(read.min(), read.max(), count)


def _label(fit: CrackFit) -> str:
    return "Crack length" + (f" [{fit.data.unit}]" if fit.data.unit else "")


def plot_paths(fit: CrackFit, ax: Axes | None) -> Axes:
    ax, lengths = style.axes(ax), _lengths(fit, 25)
    for _, path in fit.data.to_frame().sort_values("cycles").groupby("specimen"):
        ax.plot(path["cycles"], path["crack_length"], ".-", color=style.INK, alpha=0.3, lw=0.5)
    ax.plot([], [], ".-", color=style.INK, alpha=0.3, lw=0.5, label="Readings")
    low, high = fit.predictive_cycles(lengths, [0.05, 0.95]).T.values
    ax.fill_betweenx(lengths, low, high, color=style.BLUE, alpha=0.15, lw=0, label="90% of parts")
    for share, colour in zip((0.05, 0.5, 0.95), style.COLOURS, strict=False):
        cycles = quantile(fit.cycles_to(lengths, share), 0.5)
        ax.plot(cycles, lengths, color=colour, label=f"{share:.0%} curve")
    ax.set(xlabel="Cycles", ylabel=style.literal(_label(fit)))
    ax.set_xlim(0, 1.3 * fit.data.cycles.max())
    style.legend_beside(ax)
    return ax


def write_report(fit: CrackFit, path: PathLike) -> None:
    check_destination(path)
    data, lengths = fit.data, _lengths(fit, 6)
    cycles = fit.predictive_cycles(lengths, [0.05, 0.5, 0.95]).values
    table = pd.DataFrame(cycles, columns=["5% by", "50% by", "95% by"]).map(number)
    table.insert(0, _label(fit), [number(length) for length in lengths])
    findings = [
        f"Nine parts in ten reach a crack of {exact(lengths[-1])} {data.unit or ''} between "
        f"{number(cycles[-1, 0])} and {number(cycles[-1, 2])} cycles.",
        f"Sampling {fit.diagnostics}.",
    ]
    if not fit.diagnostics.ok:
        verdict = Verdict("bad", "do not use these numbers", [fit.diagnostics.warning])
    elif fit.warnings:
        headline = "the fit converged, but read the cautions"
        verdict = Verdict("caution", headline, findings, list(fit.warnings))
    else:
        verdict = Verdict("good", "the fit converged and passed its check", findings)
    limits = (
        "The results hold for parts like the specimens, with like initial cracks, at the tested "
        "load."
    )
    readings = {
        "Specimen": data.specimen,
        "Cycles": map(exact, data.cycles),
        _label(fit): map(exact, data.crack_length),
    }
    picture = Picture.of(lambda ax: plot_paths(fit, ax), "The band holds the noise; curves do not.")
    parts = [
        Section("Cycles to a crack length", [table, picture]),
        sections.sampling(fit),
        sections.stated_method(fit, fit._about("model")["statement"], limits),
        Section("Readings", [*data.notes, pd.DataFrame(readings)]),
    ]
    subtitle = f"{fit._about('model')['title']}, fitted to {len(set(data.specimen))} specimens."
    write_page(path, f"Crack growth report: {data.source or 'paths'}", subtitle, verdict, parts)
