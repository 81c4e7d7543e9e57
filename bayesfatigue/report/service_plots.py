"""The failure probability in service."""

import numpy as np

from bayesfatigue.damage.course import Course
from bayesfatigue.damage.draws import Sample
from bayesfatigue.damage.integration.lifetime import Lifetime
from bayesfatigue.damage.notes.review import EVIDENCE_ENDS
from bayesfatigue.damage.notes.shares import Shares
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.base import Field
from bayesfatigue.report import plots, style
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


def risk(lifetime: Lifetime, unit: str, ax: Axes | None, span: Floats | None = None) -> Axes:
    """`span` holds the first and the last service to be shown."""
    ax = style.axes(ax)
    first, last = _whole_rise(lifetime) if span is None else np.log(span)
    times = np.linspace(first, last, _POINTS)
    passes, each = np.exp(times), list[Floats]()

    def evaluate(sample: Sample) -> Floats:
        each.append(np.column_stack([lifetime.probability(sample, time) for time in times]))
        return each[-1]

    mean = lifetime.predictive.of(evaluate).mean
    if lifetime.case.curves.is_posterior:
        band = np.quantile(each[0], [0.05, 0.95], axis=0).clip(1e-30)
        label = "the share that fails: 90% credible band"
        ax.fill_between(passes, *band, color=style.BLUE, alpha=0.2, lw=0, label=label)
    ax.plot(passes, mean.clip(1e-30), color=style.BLUE, label="one part, all doubt included")
    ax.axhline(EVIDENCE_ENDS, color=style.INK, lw=0.8, ls=":", label="where real evidence ends")
    ax.set(xscale="log", yscale="log", xlim=passes[[0, -1]], ylim=(_LOWEST, 1))
    label = "Passes of the load" if unit == "passes" else f"Service [{style.literal(unit)}]"
    ax.set(xlabel=label, ylabel="Failure probability")
    ax.legend(loc="lower right", fontsize="small")
    return ax


def _whole_rise(lifetime: Lifetime) -> tuple[float, float]:
    middle = np.log(lifetime.typical_passes)
    first, last = (lifetime.predictive_life(share)[0] for share in (_LOWEST, 0.9))
    first = first if np.isfinite(first) else middle - 10
    return first, min(max(last, first + 0.1), max(first, middle) + 8)


def continued_field(curves: Field, data: Specimens, shares: Shares, ax: Axes) -> None:
    """The curves that the damage is found on, down to the smallest cycle that matters."""
    order = np.argsort(-shares.converted.size)
    order = order[: np.searchsorted(shares.damage[order].cumsum(), 0.99) + 1]
    stress = np.append(shares.converted.size[order], data.stress)
    levels = np.geomspace(stress.min() / 1.1, min(stress.max(), 2 * data.stress.max()) * 1.1, 60)
    plots.draw_percentiles(style.axes(ax), curves.thinned(400), levels, None)
    plots.draw_tests(ax, data, data.stress)
    ax.set(xscale="log", xlim=(data.cycles.min() / 5, data.cycles.max() * 1000))
    ax.set(xlabel="Cycles", ylabel=style.literal(data.info.label), ylim=levels[[0, -1]])


def spectrum(shares: Shares, times: float, held: bool, ax: Axes) -> None:
    """Over an S-N field: how often each stress is exceeded in `times` the counted service.

    A field that is drawn at `held` terms has the amplitude on its axis.
    """
    stress = shares.converted.size / (2 if held else 1)
    if not len(order := np.argsort(-stress, kind="stable")):
        return
    stress, damage = stress[order], shares.damage[order].cumsum()
    exceeded = times * shares.counts[order].cumsum()
    met = exceeded >= min(1, exceeded[-1])
    counts, levels = np.append(exceeded[met][0] / 1e9, exceeded[met]), stress[met]
    label = "the service: cycles of at least this stress"
    ax.plot(
        counts, np.append(levels[0], levels), drawstyle="steps-pre", c=style.PURPLE, label=label
    )
    ax.plot(counts[[-1, -1]], [levels[-1], levels[-1] / 1e3], c=style.PURPLE)
    lowest = levels[0]
    if damage[-1]:
        high, low, lowest = stress[np.searchsorted(damage, damage[-1] * np.array([0.1, 0.9, 0.99]))]
        label = "80% of its damage"
        ax.axhspan(low / 1.005, high * 1.005, color=style.PURPLE, alpha=0.15, lw=0, label=label)
    (first, last), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    shown = exceeded[stress >= lowest].max()
    ax.set_xlim(min(first, max(shown / 1e5, 1)), max(last, 3 * shown))
    style.log_stress_axis(ax, min(bottom, lowest / 1.1), max(top, 1.1 * levels[0]))
    ax.legend(loc="lower left", fontsize="small", handlelength=3)
