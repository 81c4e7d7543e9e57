"""Learn the damage rule's error from real tests, and write the table [critical] of learned.toml.

    BAYESFATIGUE_DATA=FOLDER PYTHONPATH=benchmarks python priors/rule_error.py

bayesfatigue/damage/assumptions/rule_error.py has the model. Its posterior is found on a grid, with
all tests of a material sharing one draw of its S-N field.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import spectrum_tests
from real_data import FLOOR
from scipy import special, stats
from spectrum_tests import LOG_SUMS, at_sums

# The published laws are the prior. Their medians are 0.96 (JCSS), 0.5 (IIW) and 0.3 to 1 (FKM), and
# JCSS gives a deviation of 0.29.
PUBLISHED_MEDIAN, PUBLISHED_DEVIATION = stats.norm(-0.44, 0.4), stats.norm(np.log(0.29), 0.7)
# They are for real spectra, so even a narrow Gaussian load, which varies by 0.35, must have most of
# the error.
ONSETS = (0.1, 0.2, 0.3)
CENTRES, DEVIATIONS = np.linspace(-4, 4, 81), np.geomspace(0.04, 2.5, 11)
LEVELS = ("parts", "loads", "materials")
HEAD = """
# Written by rule_error.py, from the published laws and {tests} spectrum and two-block tests of \
{materials} materials:
# - Man-Ten steel: Tucker and Bussa (1975), SAE 750038. SAE 10B20 steel: Conle (1974).
# - Ti-6Al-4V: Carrion, Shamsaei and co-workers, doi 10.7910/DVN/SUCU5X.
# - 7075-T6: Wei and co-workers (2020), with the S-N tests of Zhao and Jiang (2008).
# - The laminate MD2: OptiDAT.
[critical]
"""


def _spreading(values: np.ndarray, deviation: float) -> np.ndarray:
    """The chances of the values around each centre, as (value, centre)."""
    return special.softmax(-(((values[:, None] - CENTRES) / deviation) ** 2) / 2, axis=0)


def log_likelihood(tests: pd.DataFrame, onset: float, shifts: np.ndarray) -> np.ndarray:
    """Of one material's tests, by the three deviations and ln of the median."""
    logs = np.tanh(tests["variation"].values / onset)[:, None] * (LOG_SUMS + shifts[:, None])
    each, intact = (at_sums(tests[name], logs).astype("f4") for name in ("likelihood", "intact"))
    loads, found = pd.get_dummies(tests["group"]).values.T.astype("f4"), []
    spreading = [_spreading(CENTRES, own) for own in DEVIATIONS]
    for deviation in DEVIATIONS:
        own = _spreading(LOG_SUMS, deviation).astype("f4")
        by_load = np.tensordot(loads, np.log(each @ own / (intact @ own + 1e-9) + FLOOR), 1)
        top = by_load.max(axis=(1, 2), keepdims=True)
        by_load = np.exp((by_load - top).astype(float))
        for between_loads in spreading:
            by_draw = np.log(by_load @ between_loads + 1e-300).sum(axis=0)
            whole = special.logsumexp(by_draw, axis=0) + top.sum()
            found.append(np.log(np.exp(whole - whole.max()) @ spreading + 1e-300) + whole.max())
    return np.reshape(found, (*[len(DEVIATIONS)] * 3, -1))


@dataclass(frozen=True)
class Evidence:
    """Each material's log-likelihood, by the onset, the slope of a `feature`, and as above."""

    logs: dict[str, np.ndarray]
    onsets: tuple[float, ...]
    slopes: np.ndarray

    @classmethod
    def of(
        cls, tests: pd.DataFrame, onsets: tuple[float, ...] = ONSETS, slopes: Any = (0.0,)
    ) -> "Evidence":
        logs = {}
        for material, own in tests.groupby("material", sort=False):
            feature = own["feature"].values if "feature" in own else np.zeros(len(own))
            each = [[log_likelihood(own, onset, b * feature) for b in slopes] for onset in onsets]
            logs[material] = np.array(each)
        return cls(logs, onsets, np.array(slopes))

    def learned(self, without: str | None = None) -> tuple[dict[str, Any], float]:
        """The table of priors, and the feature's slope."""
        one = PUBLISHED_DEVIATION.logpdf(np.log(DEVIATIONS))
        logs = sum(np.ix_(one, one, one, PUBLISHED_MEDIAN.logpdf(CENTRES)))
        logs = logs + sum(own for material, own in self.logs.items() if material != without)
        best = int(special.logsumexp(logs.reshape(len(logs), -1), axis=1).argmax())
        chances = special.softmax(logs[best])

        def moments(axis: int, values: np.ndarray) -> tuple[float, float]:
            own = np.moveaxis(chances, axis, 0).reshape(len(values), -1).sum(axis=1)
            return float(own @ values), float(own @ (values - own @ values) ** 2) ** 0.5

        mean, sigma = moments(4, CENTRES)
        table: dict[str, Any] = {"onset": self.onsets[best]}
        table["log_median"] = {"distribution": "normal", "mean": mean, "sigma": sigma}
        for axis, level in reversed(list(enumerate(LEVELS, 1))):
            mean, sigma = moments(axis, np.log(DEVIATIONS))
            law = {"distribution": "lognormal", "median": float(np.exp(mean)), "sigma": sigma}
            table[f"between_{level}"] = law
        return table, moments(0, self.slopes)[0]


def main() -> None:
    tests = spectrum_tests.tables()
    table, _ = Evidence.of(tests).learned()
    text = HEAD.format(tests=len(tests), materials=tests["material"].nunique())
    text += f"onset = {table.pop('onset')}\n"
    for key, law in table.items():
        values = ", ".join(f"{k} = {v:.2f}" for k, v in list(law.items())[1:])
        text += f'{key} = {{ distribution = "{law["distribution"]}", {values} }}\n'
    path = Path(__file__).with_name("learned.toml")
    others = path.read_text(encoding="utf-8").partition(HEAD[:27])[0]
    path.write_text(others + text, encoding="utf-8")
    print(text)


if __name__ == "__main__":
    main()
