"""A code curve's percentiles, beside the line that the code draws."""

import numpy as np
from numpy.typing import ArrayLike

from bayesfatigue.data.specimens import Specimens
from bayesfatigue.models.code_curve.field import CodeSN
from bayesfatigue.report import plots, style
from bayesfatigue.report.style import Axes


def field(
    fitted: CodeSN, data: Specimens, probabilities: ArrayLike | None, ax: Axes | None
) -> Axes:
    ax, drawn = style.axes(ax), fitted.as_drawn()
    limits = data.cycles.min(initial=2e5) / 2, max(data.cycles.max(initial=0) * 3, 1e9)
    ends = np.exp(drawn.log_class_strength(np.log(limits))) * [1.5, 0.9]
    stress = np.geomspace(data.stress.min(initial=ends[1]), data.stress.max(initial=ends[0]), 300)
    plots.draw_percentiles(ax, fitted, stress, probabilities)
    own = np.exp(drawn.nominal_life({"stress": stress}).clip(max=60))
    label = f"class {np.exp(float(drawn.parameters['log_strength'])):.4g}, as the code draws it"
    ax.plot(own, stress, "--", color=style.INK, lw=1, label=label)
    if len(data):
        plots.draw_tests(ax, data, data.stress)
    ax.set(xscale="log", xlim=limits, xlabel="Cycles", ylabel=style.literal(data.info.label))
    style.log_stress_axis(ax, stress[0] / 1.05, stress[-1] * 1.05)
    ax.legend(loc="upper right", fontsize="small", handlelength=3)
    return ax
