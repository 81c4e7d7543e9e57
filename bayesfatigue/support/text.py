"""Numbers as people read them."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd


def number(value: float, digits: int = 3) -> str:
    """Rounded to significant digits, since the Monte Carlo error is in the third."""
    if math.isnan(value):
        return "undefined"
    if math.isinf(value):
        return "inf" if value > 0 else "-inf"
    rounded = float(f"{value:.{digits}g}")
    if 10**digits <= abs(rounded) < 1e10:
        return f"{rounded:,.0f}"
    if 1e-4 <= abs(rounded) < 1e10:
        return f"{rounded:#.{digits}g}".rstrip(".")
    return f"{rounded:.{digits}g}"


def exact(value: float) -> str:
    """A number that the user gave, unrounded."""
    return f"{value:,.0f}" if 1e9 <= abs(value) < 1e15 else f"{value:,.10g}"


def probability(value: float) -> str:
    """Never rounds a risk that is short of certain up to 1."""
    return ">0.999" if 0.9995 <= value < 1 else number(value)


def rounded(value: float, error: float) -> str:
    """To the leading digit of its standard error, and at most three digits."""
    if not (0 < error < math.inf and 0 < abs(value) < math.inf):
        return number(value)
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 1
    return number(value, min(max(digits, 1), 3))


def rounded_probability(value: float, error: float) -> str:
    text = rounded(value, error)
    return probability(value) if float(text) >= 1 else text


def bound(value: float) -> str:
    """A quantile of a probability over the draws."""
    return number(value, 2) if value < 0.95 else probability(value)


def error_text(value: float, error: float) -> str:
    """The standard error as a share of its figure, with a space before it; or nothing."""
    if not 0 < error < math.inf:
        return ""
    if error >= value:
        return f" ± {number(error, 1)}"
    share = 100 * error / value
    return f" ± {share:.0f}%" if share >= 1 else f" ± {max(share, 0.1):.1f}%"


def with_error(value: float, error: float) -> str:
    """A probability."""
    return rounded_probability(value, error) + error_text(value, error)


def zero_notes(draws: Any) -> tuple[str, ...]:
    """What a 0 rests on, if the summary of this probability's draws shows one."""
    if (np.asarray(draws) == 0).mean() < 0.05:
        return ()
    return (
        "A probability of 0 rests on the model's threshold: an endurance limit, or a shortest "
        "possible life. (Without one, it is under 1e-300.) No tests can prove either, so read it "
        "as too small for this model to tell. The knee and fan curves have no such threshold.",
    )


def percent(value: float) -> str:
    return f"{100 * value:.8g}"


def shares_text(shares: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {share:.0%}" for name, share in shares.items())


def design_label(reliability: float, confidence: float) -> str:
    return f"R{percent(reliability)}C{percent(confidence)}"


def marked(values: Any, plain: str = "") -> list[str]:
    """A list of results, with a star on the extrapolated ones."""
    pairs = zip(values.values, values["extrapolated"].values, strict=True)
    return [number(value) + (" *" if outside else plain) for value, outside in pairs]


def is_open(median: float, lower: float, upper: float) -> bool:
    """Whether an interval spans over a factor of 10, or has one very long side."""
    if lower == upper or not math.isfinite(upper - lower):
        return lower != upper
    short, long = sorted((median - lower, upper - median))
    return upper > 10 * lower if lower >= 0 else long > 6 * short


def parameter_words(median: float, lower: float, upper: float) -> str:
    if lower == upper:
        return f"{number(median, 4)}  (fixed)"
    if not is_open(median, lower, upper):
        return f"{number(median, 4)}  ({number(lower, 4)} to {number(upper, 4)})"
    if 0 <= lower < 1e-6 * min(upper, 1):
        return f"left open by the tests: anything up to {number(upper, 2)}"
    if upper > 1e12:
        return f"left open by the tests: {number(lower, 2)} or more"
    return f"left open by the tests: anything from {number(lower, 2)} to {number(upper, 2)}"


def parameter_table(summary: pd.DataFrame) -> pd.DataFrame:
    """`Fit.summary` as text."""
    rows = summary[["median", "lower", "upper"]].to_numpy()
    table = {
        "Parameter": summary.index,
        "Median (90% interval)": [parameter_words(*r) for r in rows],
    }
    headings = {"rhat": ("R-hat", 3), "ess_bulk": ("bulk ESS", 0), "ess_tail": ("tail ESS", 0)}
    for name, (heading, digits) in headings.items():
        table[heading] = ["" if math.isnan(v) else f"{v:.{digits}f}" for v in summary[name]]
    return pd.DataFrame(table)


def damage_table(summary: pd.DataFrame, most: int = 20) -> pd.DataFrame:
    """`Damage.summary` as text. A long one is thinned, and keeps its last row."""
    table = summary.iloc[:: -math.ceil(len(summary) / most)].iloc[::-1].reset_index()
    errors = table.pop("monte_carlo_error") if "monte_carlo_error" in table else 0 * table["mean"]
    text = {name: column.map(lambda v: exact(float(f"{v:.7g}"))) for name, column in table.items()}
    text |= {name: table[name].map(bound) for name in ("median", "lower", "upper")}
    text["mean"] = list(map(with_error, table["mean"], errors))
    return pd.DataFrame(text).rename(
        columns={"cycles": "cycles so far", "lower": "5%", "upper": "95%"}
    )


def load_text(load: Mapping[str, Any]) -> str:
    """One load: "300" or "(σmin, σmax) = (30, 300)"."""
    if "stress" in load:
        return exact(float(load["stress"]))
    return (
        f"(σmin, σmax) = ({exact(float(load['stress_min']))}, {exact(float(load['stress_max']))})"
    )
