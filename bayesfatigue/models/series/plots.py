"""Several series in one S-N plot."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np

from bayesfatigue.data.specimens import Specimens
from bayesfatigue.fields.scatter import log_hazard_of
from bayesfatigue.report import style
from bayesfatigue.report.plots import draw_tests
from bayesfatigue.report.style import Axes
from bayesfatigue.results.fit import Fit
from bayesfatigue.results.record import field_of


def together(fits: Mapping[str, Fit], data: Specimens, ax: Axes | None) -> Axes:
    ax, lines = style.axes(ax), []
    margin = max(data.stress.max() / data.stress.min(), 1.2) ** 0.1
    looks = cycle((colour, dashes) for dashes in ("-", "--", ":") for colour in style.COLOURS)
    for fit, (colour, dashes) in zip(fits.values(), looks, strict=False):
        own, field = fit.data, field_of(fit.idata).thinned(1000).flattened()
        stress = np.geomspace(own.stress.min() / margin, own.stress.max() * margin, 60)
        lives = field.log_life({"stress": stress[:, None]}, log_hazard_of(0.5)).clip(-60, 60)
        lower, median, upper = np.exp(np.quantile(lives, [0.05, 0.5, 0.95], axis=1))
        if own.runout.all():  # Its curve would be the prior's.
            lower = median = upper = np.full(len(stress), np.nan)
        lines += ax.plot(median, stress, dashes, color=colour)
        ax.fill_betweenx(stress, lower, upper, color=colour, alpha=0.15, lw=0)
        draw_tests(ax, own, own.stress, colour=colour)
    limits = data.cycles.min() / 3, data.cycles.max() * 5
    ax.set(xscale="log", xlim=limits, xlabel="Cycles", ylabel=style.literal(data.info.label))
    style.log_stress_axis(ax, data.stress.min() / margin, data.stress.max() * margin)
    blank, title = [" "] * len(lines), "Medians, with\n90% credible bands"
    key = ax.legend(
        lines, blank, title=title, loc="upper left", bbox_to_anchor=(1, 1), frameon=False
    )
    for text, name in zip(key.texts, fits, strict=True):  # `legend` may drop a name such as "_a".
        text.set_text(style.literal(name))
    return ax
