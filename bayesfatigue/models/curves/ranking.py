"""Fitting the literature's S-N curves by censored maximum likelihood, and ranking them."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import scipy

from bayesfatigue.data.design import check_failures, check_levels, check_one_size, single_stress
from bayesfatigue.data.observations import observed
from bayesfatigue.data.pooling import doubts_of_tests
from bayesfatigue.data.reading import as_specimens
from bayesfatigue.data.series import count_levels
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import DataWarning, EstimationError, warn
from bayesfatigue.models.curves.field import CURVES, CurveSN, log_median
from bayesfatigue.results.estimate import Estimate
from bayesfatigue.tables.table import Source

_STARTS, _POLISHED = 2000, 3


class _Problem:
    """A point is (a, ln b, ln σ), then each nonlinear parameter's share of its range."""

    def __init__(self, data: Specimens, name: str) -> None:
        self.data, self.name, self.curve = data, name, CURVES[name]
        self.failed = ~data.runout
        lowest, highest = data.stress[self.failed].min(), data.stress.max()
        self.ranges = dict(self.curve.ranges)
        if self.curve.limit:
            self.ranges = {"S0": (0.02 * lowest, 0.9999 * lowest), **self.ranges}
        elif self.ranges:
            self.ranges = {"S0": (lowest / 2, highest), **self.ranges}
        self.unit = highest
        self.size = 2 + self.curve.has_factor + len(self.ranges)

    def field(self, points: Floats) -> CurveSN:
        """For points as rows. Their first entries are relative to a regression on the failures."""
        shares = dict(zip(self.ranges, points.T[3:, :, None], strict=True))
        more = {k: low * (high / low) ** shares[k] for k, (low, high) in self.ranges.items()}
        more = {"S0": np.full((len(points), 1), self.unit), **more}
        y = np.log(self.data.cycles[self.failed])
        with np.errstate(all="ignore"):
            x = self.data.stress[self.failed] / more["S0"]
            shape = self.curve.shape(x, *(more[key] for key in self.curve.ranges))
            centred = shape - shape.mean(axis=1, keepdims=True)
            b = np.exp(points[:, 1:2]) * y.std() / centred.std(axis=1, keepdims=True)
            b = b if self.curve.has_factor else 1.0
            a = points[:, :1] + y.mean() - b * shape.mean(axis=1, keepdims=True)
        factor = {"b": b} if self.curve.has_factor else {}
        parameters = {"a": a, **factor, **more, "sigma": np.exp(points[:, 2:3])}
        return CurveSN(parameters, options={"curve": self.name})

    def costs(self, points: Floats) -> Floats:
        field, data = self.field(points), self.data
        with np.errstate(all="ignore"):
            each = field.log_likelihood(data.load, *observed(data))
        # A run-out below the limit survives for certain.
        total = -np.where(data.runout & np.isnan(each), 0, each).sum(axis=1)
        return np.where(np.isfinite(total + field.parameters["a"][:, 0]), np.log1p(total + 1e3), 50)

    def objective(self, point: Floats) -> tuple[float, Floats]:
        steps = 1e-6 * np.eye(len(point))
        values = 1e3 * self.costs(np.vstack([point, point + steps, point - steps]))
        return values[0], np.subtract(*np.split(values[1:], 2)) / 2e-6

    def starts(self) -> Floats:
        size = _STARTS if self.ranges else 1, len(self.ranges)
        shares = np.random.default_rng(0).uniform(size=size)
        points = np.hstack([np.zeros((len(shares), 3)), shares])
        p = self.field(points).parameters
        values = p["a"], p.get("b", 1.0), p["S0"], *(p[key] for key in self.curve.ranges)
        residual = log_median(self.curve, self.data.stress[self.failed], *values)
        residual = residual - np.log(self.data.cycles[self.failed])
        points[:, 2] = np.log(np.nan_to_num(residual, nan=9, posinf=9).std(axis=1).clip(0.02, 9))
        return points[np.argsort(self.costs(points))[:_POLISHED]]


def _solve(data: Specimens, name: str) -> tuple[CurveSN, float, list[str], dict[str, Any]]:
    problem = _Problem(data, name)
    failures = data.stress[problem.failed]
    if count_levels(failures) < problem.size - 1 or len(failures) <= problem.size:
        raise EstimationError(
            f"This curve needs over {problem.size} failures at {problem.size - 1} stress levels."
        )
    bounds = [(-30, 30), (-10, 10), (-7, 5), *[(0, 1)] * len(problem.ranges)]
    options = {"ftol": 1e-14, "gtol": 1e-6, "maxiter": 300}
    search = partial(scipy.optimize.minimize, jac=True, bounds=bounds, options=options)
    runs = [search(problem.objective, start) for start in problem.starts()]
    point = min(runs, key=lambda run: run.fun).x
    parameters = {key: value.item() for key, value in problem.field(point[None]).parameters.items()}
    field = CurveSN(parameters, options={"curve": name})
    value = field.log_likelihood(data.load, *observed(data)).sum()
    if not np.isfinite(value) or point[2] < -6.9:
        raise EstimationError("The likelihood has no maximum for this curve.")
    notes = [
        f"{key} runs to the limit of its search, where the curve becomes a simpler one."
        for key, share in zip(problem.ranges, point[3:], strict=True)
        if not 1e-3 < share < 1 - 1e-3
    ]
    details = {"formula": f"ln N = {problem.curve.formula}, x = S / S0", "parameters": problem.size}
    return field, value, notes, details


def fit_curve(data: Specimens, name: str) -> Estimate:
    field, value, notes, details = _solve(data, name)
    return Estimate(field, data, name, value, notes, details, refit=partial(_solve, name=name))


def rank_curves(data: Specimens | Source) -> pd.DataFrame:
    """Fit nine S-N curves from the literature, with lognormal scatter, and rank them by AIC.

    Parameters
    ----------
    data
        Specimens, or a file or DataFrame to read them from.

    Returns
    -------
    DataFrame
        One row per curve, best first: its number of `parameters`, `log_likelihood`, `aic`,
        `delta_aic`, the `estimate` to predict with, and a `note` on a limit or on why it has no
        fit.

    Examples
    --------
    >>> ranked = bf.rank_curves("welds.csv")
    >>> ranked["estimate"].iloc[0].life(stress=150)
    """
    specimens = single_stress(as_specimens(data), "of a single curve")
    check_failures(specimens)
    check_levels(specimens)
    check_one_size(specimens, "a single curve")
    for message in doubts_of_tests(specimens):
        warn(message, DataWarning)
    rows: dict[str, dict[str, Any]] = {}
    for name in CURVES:
        try:
            found = fit_curve(specimens, name)
        except EstimationError as error:
            rows[name] = {"aic": np.nan, "estimate": None, "note": str(error)}
            continue
        size = found.details["parameters"]
        rows[name] = {"parameters": size, "log_likelihood": found.objective}
        rows[name] |= {"aic": 2 * size - 2 * found.objective, "estimate": found}
        rows[name]["note"] = " ".join(found.warnings)
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("curve").sort_values("aic")
    table["delta_aic"] = table["aic"] - table["aic"].min()
    columns = ["parameters", "log_likelihood", "aic", "delta_aic", "estimate", "note"]
    return table.reindex(columns=columns)
