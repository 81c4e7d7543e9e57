"""Test data that come with the package."""

from importlib.resources import files

import numpy as np
import pandas as pd

from bayesfatigue.data.specimens import Specimens
from bayesfatigue.errors import check_choice

__all__ = ["holmen", "simulated_exponential"]


def _table(name: str) -> pd.DataFrame:
    with files("bayesfatigue.data").joinpath("bundled", name).open() as stream:
        return pd.read_csv(stream)


def holmen(table: str = "benders") -> Specimens:
    """75 tests on plain concrete at five stress levels, with no run-outs.

    Measured by J. O. Holmen, Fatigue of Concrete by Constant and Variable Amplitude Loading,
    Norwegian Institute of Technology, 1979. The papers call the dimensionless stress a range and
    print thousands of cycles; the lives here are in cycles.

    Parameters
    ----------
    table
        Whose printing: "benders" (Castillo, Mínguez, Conejo, Pérez and Fontenla) or "2001"
        (Castillo and Fernández-Canteli). They differ in the two longest lives, and each paper's
        results need its own.

    Returns
    -------
    Specimens

    Examples
    --------
    >>> bf.datasets.holmen()
    <Specimens: 75 tests, 0 run-outs>
    """
    check_choice("table", table, ("benders", "2001"))
    frame = _table("holmen.csv")
    if table == "2001":
        frame.loc[frame["cycles"].nlargest(2).index, "cycles"] = 11_748_000
    source = "Holmen (1979), plain concrete"
    return Specimens(stress=frame["stress"], cycles=frame["cycles"], measure="range", source=source)


def simulated_exponential(per_load: int = 20) -> Specimens:
    """SIMULATED lives at four (σmin, σmax) pairs: not measurements.

    Table 1 of Balakrishnan, Castillo, Fernández-Canteli and Kateri (2008), who drew 7 or 20 lives
    `per_load` from the exponential model with C0 = -407.905, C2 = -1.272, C3 = 53.132, C4 = -1.755
    and C5 = 2.107 on the log scale.

    Parameters
    ----------
    per_load
        The number of lives at each pair: 7 or 20.

    Returns
    -------
    Specimens

    Examples
    --------
    >>> bf.datasets.simulated_exponential(per_load=7)
    <Specimens: 28 tests, 0 run-outs>
    """
    check_choice("sample size", per_load, (7, 20))
    frame = _table("simulated_exponential.csv").query("per_load == @per_load")
    return Specimens(
        stress_min=frame["stress_min"],
        stress_max=frame["stress_max"],
        cycles=np.exp(frame["log_cycles"]),
        source="Balakrishnan et al. (2008), Table 1 (simulated)",
    )
