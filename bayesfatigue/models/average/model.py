"""The model average as a model to fit."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NoReturn

import numpy as np
import xarray as xr

from bayesfatigue.data.design import describe_conditions, single_stress
from bayesfatigue.data.series import series
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.errors import EstimationError, InputError
from bayesfatigue.fields.base import Field
from bayesfatigue.models.average import cycles
from bayesfatigue.models.average.members import MEMBERS, AverageSN, on_one_stress
from bayesfatigue.models.average.pooling import pooled
from bayesfatigue.models.average.weights import allotted, hopeless, judged, weight_before, weighted
from bayesfatigue.models.base import Model, Problem, prior_field
from bayesfatigue.models.weibull import METHODS, estimators
from bayesfatigue.results.estimate import Estimate
from bayesfatigue.sampling.evidence import log_evidence
from bayesfatigue.sampling.nuts import Run, Settings, sample_each
from bayesfatigue.sampling.priors import PriorChoice, resolve_members
from bayesfatigue.sampling.space import Space
from bayesfatigue.support.text import shares_text
from bayesfatigue.tables.table import Source


def _several_means(data: Specimens) -> bool:
    return "stress" not in data.load and len(series(data)) > 1


def _unzipped(problem: Problem[Space]) -> tuple[dict[str, Space], np.ndarray]:
    weights = np.array([weight for _, weight in problem.members.values()])
    return {name: space for name, (space, _) in problem.members.items()}, weights


class ModelAverage(Model):
    """The Weibull field, the knee curve and the fan curve together, with weights.

        P(N, S) = Σ weight · P_member(N, S)

    One model cannot know its own error, which is largest beyond the tested lives. The fit takes
    each draw from one of the three, so its bounds include their disagreement. The priors and the
    weights were learned from real campaigns. `estimate` gives the Weibull field's estimates.

    For tests at several mean stresses the members are those three on Walker's equivalent stress,
    `ConstantLife`, and the papers' Weibull and Gumbel forms.

    Parameters
    ----------
    priors
        A bundled set's name, a TOML file, or a dict with the priors to replace under each
        member's name. A member's `weight` is its share before the tests are seen.

    References
    ----------
    The manual's pages on the model average and on calibration give the weights' grounds and their
    record on real tests.

    Examples
    --------
    >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
    >>> fit.weights
    >>> fit.design_life(stress=150, reliability=0.9, confidence=0.9)
    """

    name = _prior_table = "average"
    _field, _title, _methods = AverageSN, "Model average", METHODS
    _statement = (
        "Each draw comes from one of three models, by their weights. “weibull” is the Weibull "
        "field of Castillo and Fernández-Canteli (2001), “knee” a line with a scattered fatigue "
        "limit, and “fan” a curve that bends either way and scatters more toward long lives. The "
        "weights were learned from real campaigns, and fade for a model that these tests speak "
        "clearly against. Run-outs are censored."
    )

    def __init__(self, priors: PriorChoice = "default") -> None:
        tables = *MEMBERS, *cycles.TABLES
        vars(self)["_priors"] = resolve_members(self._prior_table, priors, tables)

    @staticmethod
    def _describe(details: Mapping[str, Any]) -> list[str]:
        return [f"Weights: {shares_text(details['weights'])}.", *describe_conditions(details)]

    @staticmethod
    def _weights(priors: Mapping[str, Any], details: Mapping[str, Any], gains: Any) -> np.ndarray:
        evidence = details["log_evidence"]
        before, own = np.transpose([[(weight_before(k, priors), v) for k, v in evidence.items()]])
        return weighted(before, judged(evidence, own + gains))

    def _problem(self, data: Specimens) -> Problem:
        several = _several_means(data)
        found = (cycles.on_cycles if several else on_one_stress)(data, self._priors, self.name)
        before = [weight_before(name, self.priors) for name in found.spaces]
        shares = np.divide(before, sum(before)).tolist()
        members = dict(
            zip(found.spaces, zip(found.spaces.values(), shares, strict=True), strict=True)
        )
        first, priors = (
            next(iter(found.spaces.values())),
            replace(self._priors, members=found.priors),
        )
        return Problem(
            first, priors, found.notes, {}, members, cycles.STATEMENT if several else None
        )

    def _sample(
        self, problem: Problem[Space], settings: Settings, progress: bool | None
    ) -> tuple[Run, dict[str, Any]]:
        (spaces, before), rng = _unzipped(problem), np.random.default_rng([settings.seed, 1])

        def evidence_of(runs: Mapping[str, Run]) -> dict[str, float]:
            free = {k: run.free[:, ::3].reshape(-1, run.free.shape[-1]) for k, run in runs.items()}
            return {name: log_evidence(space, free[name], rng) for name, space in spaces.items()}

        runs = sample_each(spaces, settings, progress, lambda r: hopeless(before, evidence_of(r)))
        evidence, data = evidence_of(runs), problem.space.data
        for name, run in runs.items():
            runs[name] = replace(run, field=cycles.as_member(run.field, data, problem.priors, rng))
        weights = weighted(before, judged(evidence, np.array(list(evidence.values()))))
        members = allotted(weights, settings.chains * settings.draws, rng)
        shares = {name: float(np.mean(members == i)) for i, name in enumerate(spaces)}
        return pooled(runs, members, settings), {"weights": shares, "log_evidence": evidence}

    def _log_evidence(self, data: Specimens, coordinates: np.ndarray) -> float:
        return np.nan  # The weights are not the members' probabilities.

    def _prior_field(self, problem: Problem[Space], count: int, rng: np.random.Generator) -> Field:
        spaces, weights = _unzipped(problem)
        each = {name: prior_field(space, count, rng) for name, space in spaces.items()}
        return AverageSN.of(each, xr.DataArray(allotted(weights, count, rng), dims="draw"))

    def _estimate(self, data: Specimens, method: str) -> Estimate:
        if _several_means(data):
            raise EstimationError(
                "For several mean stresses the average has no classical estimator. The model "
                "mean-stress-weibull has one."
            )
        return estimators.estimate(single_stress(data, self.name), method)

    def _one_space(self, data: Specimens | Source) -> NoReturn:
        raise InputError(
            "The average has one PyMC model for each member, and no parameters of its own. Take "
            "WeibullField, KneeCurve, FanCurve or Walker."
        )

    def pymc_model(self, data: Specimens | Source) -> NoReturn:
        """There is none, since each member is sampled alone. It raises `InputError`.

        Parameters
        ----------
        data
            The tests.

        Returns
        -------
        Never

        Examples
        --------
        >>> bf.KneeCurve().pymc_model("welds.csv")  # one of its members
        """
        self._one_space(data)
