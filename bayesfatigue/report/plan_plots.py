"""How far planned tests are expected to narrow an interval."""

import numpy as np
import pandas as pd

from bayesfatigue.report import style
from bayesfatigue.report.style import Axes


def narrowing(tests: pd.DataFrame, now: float, target: str, trusted: int, ax: Axes | None) -> Axes:
    ax, count = style.axes(ax), np.arange(len(tests) + 1)
    ends = ("expected", "lower", "upper")
    mean, lower, upper = (np.append(now, tests[f"width_{end}"]) for end in ends)
    ax.plot(count, mean, "o-", color=style.BLUE, label="expected, with each test's stress")
    ax.fill_between(
        count, lower, upper, color=style.BLUE, alpha=0.15, lw=0, label="9 outcomes in 10"
    )
    if trusted < len(tests):
        ax.axvspan(trusted + 0.5, len(tests), color=style.SHADE, zorder=0, label="too few draws")
    for place, stress in enumerate(tests["stress"], 1):
        above = {"xytext": (0, 8), "textcoords": "offset points", "ha": "center", "size": "small"}
        ax.annotate(f"{stress:.4g}", (place, mean[place]), **above)  # type: ignore[arg-type]
    ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    ax.set(xlabel="Further tests", ylabel="Width of the 90% interval of its log", ylim=(0, None))
    ax.set_title(target[0].upper() + target[1:], loc="left", fontsize="medium")
    ax.legend(loc="lower left", fontsize="small")
    return ax
