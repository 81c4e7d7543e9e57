"""The predictive checks, each with a verdict."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import scipy

from bayesfatigue.checks.loo import Loo, leave_one_out, rough_shares
from bayesfatigue.checks.replicates import Replicates
from bayesfatigue.checks.residuals import contradictions, normal_scores
from bayesfatigue.data.observations import life_texts
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.base import Field
from bayesfatigue.support.text import load_text

type Verdicts = dict[str, tuple[bool, str]]
"""Per check: whether it passed, and a sentence."""

_LEVEL = 0.05
# The expected number of sound tests per campaign that are named as suspect, at most.
_FALSE_SUSPECTS = 0.1


def judge_levels(
    data: Specimens, replicates: Replicates, groups: Mapping[str, Any]
) -> tuple[pd.DataFrame, Verdicts]:
    """Each level's run-outs and median count, against those of simulated campaigns."""
    verdicts: Verdicts = {}
    rows: dict[str, dict[str, Any]] = {name: {"tests": m.sum()} for name, m in groups.items()}
    median = partial(np.quantile, q=0.5, axis=0, method="inverted_cdf")
    statistics = {
        "runouts": ("run-out counts", lambda x, m: x.runout[m].sum(axis=0)),
        "median": ("median lives", lambda x, m: median(x.cycles[m])),
    }
    for key, (words, statistic) in statistics.items():
        odd = []
        for name, members in groups.items():
            observed, simulated = statistic(data, members), statistic(replicates, members)
            lower, upper = np.quantile(simulated, [0.05, 0.95], method="inverted_cdf")
            rows[name] |= {key: observed, f"{key}_lower": lower, f"{key}_upper": upper}
            if 2 * min(
                (simulated <= observed).mean(), (simulated >= observed).mean()
            ) < _LEVEL / len(rows):
                odd.append(name)
        where = "; ".join(odd) or "every level"
        text = f"{'do not ' if odd else ''}reproduce the {words} at {where}"
        verdicts[words] = not odd, f"Simulated campaigns {text}."
    return pd.DataFrame.from_dict(rows, orient="index"), verdicts


def judge_specimens(
    field: Field, data: Specimens, loo: Loo, rng: np.random.Generator
) -> tuple[pd.DataFrame, Verdicts]:
    """Each test's residual, and its place in what the other tests predict."""
    verdicts: Verdicts = {}
    misfit = contradictions(field, data)
    text = misfit[0] if misfit else "The residuals show no pattern with the load."
    verdicts["residuals"] = not misfit, text

    before, reached = shares = loo.shares.clip(0, 1)
    # A life lies anywhere between its two counts.
    pit = before + rng.random(len(data)) * (np.where(data.runout, 1, reached) - before)
    uniform = scipy.stats.kstest(pit, "uniform").pvalue >= _LEVEL
    text = "fall" if uniform else "do not fall"
    text = f"Tests left out of the fit {text} evenly within their predictions."
    verdicts["LOO-PIT"] = uniform, text

    suspect = _surprise(data, shares) > 1
    columns = {"residual": normal_scores(field, data)[0].mean(axis=1), "pit": pit}
    table = pd.DataFrame({**columns, "pareto_k": loo.pareto_k, "suspect": suspect}, data.rows)
    named = [
        f"{data.rows[i]} (too {'short' if reached[i] < 0.5 else 'long'})"
        for i in np.flatnonzero(suspect)
    ]
    text = f"Suspect, given the other tests: {', '.join(named)}; check the records."
    text = text if named else "No test stands out from the others."
    verdicts["suspect tests"] = not named, text
    return table, verdicts


def _surprise(data: Specimens, shares: Floats) -> Floats:
    """Over 1 for a suspect test."""
    tail = np.minimum(np.where(data.runout, 1, shares[1]), 1 - shares[0])
    return _FALSE_SUSPECTS / len(data) / (2 * tail).clip(1e-300)


def suspects(field: Field, data: Specimens) -> list[str]:
    """A warning that names the tests which the others contradict. It refits nothing."""
    if _surprise(data, rough_shares(field, data)).max() < 0.7:
        return []
    shares = leave_one_out(field, data, lambda *_, **__: None, 0, False, score=False).shares
    named = [
        f"{data.rows[i]} ({load_text({name: v[i] for name, v in data.load.items()})}; "
        f"{life_texts(data)[i]} cycles: too {'short' if shares[1, i] < 0.5 else 'long'})"
        for i in np.flatnonzero(_surprise(data, shares) > 1)
    ]
    text = (
        f"Suspect, given the other tests: {', '.join(dict.fromkeys(named))}. Check the records: "
        "one mistyped number can move every result. It stays in the fit."
    )
    return [text] * bool(named)


def failures(verdicts: pd.DataFrame) -> list[str]:
    return list(verdicts["verdict"][~verdicts["passed"].astype(bool)])
