"""Leave out each material's spectrum tests, learn the rule's error from the others, and score it.

    BAYESFATIGUE_DATA=FOLDER PYTHONPATH=priors python benchmarks/spectra.py

Beside it stand the customary critical sums, and two richer laws. It takes about five minutes.
"""

import numpy as np
import pandas as pd
import real_data
import spectrum_tests
from rule_error import Evidence
from scipy import stats

from bayesfatigue.damage.assumptions.factor import Factor
from bayesfatigue.damage.assumptions.rule_error import RuleError

JCSS = stats.lognorm(np.sqrt(np.log(1.09)), scale=1.09**-0.5)
RIVALS = {"a sum of 1": 1, "JCSS": JCSS, "a sum of 0.5": 0.5}

type Law = tuple[np.ndarray, np.ndarray]
"""Values of ln of the critical sum, and their chances."""


def law(*factors: Factor) -> Law:
    logs, chances = np.zeros(1), np.ones(1)
    for factor in factors:
        own, weights = factor.nodes(0.25)
        logs = np.add.outer(logs, np.log(factor.median) + own).ravel()
        chances = np.outer(chances, weights).ravel()
    return logs, chances


def left_out(tests: pd.DataFrame, evidence: Evidence) -> list[Law]:
    """The package's own law, from a table that was learned without the test's material."""
    tables, found = {name: evidence.learned(without=name) for name in evidence.logs}, []
    for _, test in tests.iterrows():
        table, slope = tables[test["material"]]
        error = RuleError.of(table, test["variation"])
        logs, chances = law(error.own, error.shared)
        found.append((logs + error.weight * slope * test.get("feature", 0), chances))
    return found


def scored(tests: pd.DataFrame, laws: list[Law]) -> pd.DataFrame:
    def predicted(name: str) -> np.ndarray:
        pairs = zip(tests[name], laws, strict=True)
        return np.array(
            [np.interp(x, spectrum_tests.LOG_SUMS, own.mean(axis=0)) @ p for own, (x, p) in pairs]
        )

    likelihood, reached = (predicted(k) / predicted("intact") for k in ("likelihood", "reached"))
    found = {"log score": np.log(likelihood.clip(real_data.FLOOR))}
    found |= {f"below {p:.0%}": 100 * real_data.below(tests, reached, p) for p in (0.05, 0.01)}
    return pd.DataFrame(found | {"above 95%": 100 * (1 - real_data.below(tests, reached, 0.95))})


def richer(tests: pd.DataFrame, onset: float) -> dict[str, list[Law]]:
    """With ln of FKM's critical sum, or with the order of two blocks: 1 from high to low."""
    fullness = np.log(np.clip(2 / tests["multiple"] ** 0.25, 0.3, 1))
    features = {
        "with the fullness": (fullness - fullness.mean(), np.linspace(-0.5, 1.5, 5)),
        "with the order": (np.tanh(tests["order"] / 2), np.linspace(-0.8, 0.8, 5)),
    }
    found = {}
    for name, (feature, slopes) in features.items():
        own = tests.assign(feature=feature.fillna(0))
        found[name] = left_out(own, Evidence.of(own, (onset,), slopes))
    return found


if __name__ == "__main__":
    tests = spectrum_tests.tables()
    evidence = Evidence.of(tests)
    laws = {"learned": left_out(tests, evidence)}
    laws |= {k: [law(Factor.of(k, own, -1))] * len(tests) for k, own in RIVALS.items()}
    laws |= richer(tests, evidence.learned()[0]["onset"])
    found = pd.concat({name: scored(tests, own) for name, own in laws.items()}, axis=1)
    kinds = tests["material"] + np.where(tests["blocks"], ", two blocks", "")
    by_material = found.groupby(tests["material"]).mean()
    table = {"all tests": found.mean(), "each material alike": by_material.mean()}
    table |= {f"{k} ({len(own)})": own.mean() for k, own in found.groupby(kinds, sort=False)}
    print(pd.concat(table).unstack(sort=False).round(2).to_string())
    scores = found.xs("log score", axis=1, level=1)
    gains = scores.rsub(scores["learned"], axis=0)
    errors = real_data.errors(tests.assign(source=tests["material"]), gains)
    print(pd.DataFrame({"the learned law's gain": gains.mean(), "its error": errors}).round(3))
