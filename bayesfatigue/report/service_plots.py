"""The failure probability in service."""

import numpy as np

from bayesfatigue.damage.course import Course
from bayesfatigue.damage.integration.lifetime import Lifetime
from bayesfatigue.damage.notes.review import EVIDENCE_ENDS
from bayesfatigue.report import style
from bayesfatigue.report.style import Axes

_LOWEST, _POINTS = 1e-7, 28


def damage(result: Course, rule: str, ax: Axes | None) -> Axes:
    ax = style.axes(ax)
    colour = style.RULE_COLOURS[rule]
    curve = result.curve()
    table = result.summary()
    along = "time" if "time" in table else "cycles"
    x = curve["cycles"] * table[along].iloc[-1] / (table["cycles"].iloc[-1] or 1)
    if result.field.is_posterior:
        ax.fill_between(x, curve["lower"], curve["upper"], color=colour, alpha=0.2, lw=0)
    band = ": mean and 90% credible band" if result.field.is_posterior else ""
    ax.plot(x, curve["mean"], color=colour, label=rule + band)
    if len(table) <= 40:
        ax.plot(table[along], table["mean"], "o", ms=4, color=colour)
    ax.set(xlabel="Time" if along == "time" else "Cycles applied", ylabel="Failure probability")
    ax.autoscale()
    ax.set(xlim=(0, None), ylim=(0, None))
    ax.legend(loc="upper left", fontsize="small")
    return ax


def risk(lifetime: Lifetime, ax: Axes | None) -> Axes:
    ax, middle = style.axes(ax), np.log(lifetime.typical_passes)
    first, last = (lifetime.predictive_life(share)[0] for share in (_LOWEST, 0.9))
    first = first if np.isfinite(first) else middle - 10
    times = np.linspace(first, min(max(last, first + 0.1), max(first, middle) + 8), _POINTS)
    passes = np.exp(times)
    if lifetime.case.curves.is_posterior:
        each = [lifetime.probability(lifetime.sample, time) for time in times]
        band = np.quantile(each, [0.05, 0.95], axis=1).clip(1e-30)
        label = "the share that fails: 90% credible band"
        ax.fill_between(passes, *band, color=style.BLUE, alpha=0.2, lw=0, label=label)
    ax.plot(
        passes,
        lifetime.figures(times).mean.clip(1e-30),
        color=style.BLUE,
        label="one part, all doubt included",
    )
    ax.axhline(EVIDENCE_ENDS, color=style.INK, lw=0.8, ls=":", label="where real evidence ends")
    ax.set(xscale="log", yscale="log", xlim=passes[[0, -1]], ylim=(_LOWEST, 1))
    ax.set(xlabel="Passes of the load", ylabel="Failure probability")
    ax.legend(loc="lower right", fontsize="small")
    return ax
