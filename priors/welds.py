"""How much of a weld class's scatter lies within one make: the grounds for [code-curve].

    BAYESFATIGUE_DATA=FOLDER PYTHONPATH=benchmarks python priors/welds.py

A campaign is one make. Those count whose slope is like a class's, from 2.5 to 4. The median is
taken because the data were read by machine, and a wrong row inflates a campaign's scatter.
"""

import numpy as np
import pandas as pd
import real_data
from scipy import stats

CLASS = 0.2  # the deviation of log10 N
VARIABLE_LOAD = ("weld-4350", "weld-4352", "weld-4358")


def deviations(half: str) -> pd.Series:
    """Of log10 N about each campaign's line, corrected so that their median is unbiased."""
    found = {}
    for case in real_data.cases(half):
        if case.family == "weld" and case.campaign not in VARIABLE_LOAD:
            failures = pd.concat([case.kept, case.left_out]).query("runout == 0")
            x, y = np.log10(failures["stress"]), np.log10(failures["cycles"])
            if 2.5 <= -(line := stats.linregress(x, y)).slope <= 4:
                squares = ((y - line.intercept - line.slope * x) ** 2).sum()
                found[case.campaign] = (squares / stats.chi2.median(len(y) - 2)) ** 0.5
    return pd.Series(found)


if __name__ == "__main__":
    for half in ("learning", "scoring"):
        within = deviations(half)
        low, middle, high = within.quantile([0.25, 0.5, 0.75])
        print(
            f"{half}: {len(within)} campaigns, within {middle:.3f} (quartiles {low:.3f} and "
            f"{high:.3f}), shared_share {(1 - (middle / CLASS) ** 2) ** 0.5:.2f}"
        )
