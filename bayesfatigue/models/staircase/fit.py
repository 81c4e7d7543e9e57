"""A staircase's posterior, and its predictions."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from functools import cached_property

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from bayesfatigue.customary.dixon_mood import DixonMood
from bayesfatigue.data.outcomes import Outcomes
from bayesfatigue.data.specimens import StressInfo
from bayesfatigue.errors import EstimationError, check_fraction
from bayesfatigue.fields.queries import arguments, result
from bayesfatigue.fields.scatter import log_hazard_of, probability_of
from bayesfatigue.models.staircase import report
from bayesfatigue.models.staircase.plan import plan_levels
from bayesfatigue.report.style import Axes
from bayesfatigue.results.plan import Plan, Request
from bayesfatigue.results.posterior import Posterior
from bayesfatigue.results.record import Observed
from bayesfatigue.sampling.distributions import POSITIVE, Distribution
from bayesfatigue.support.draws import design_level, quantile
from bayesfatigue.support.files import PathLike, check_destination


def observed(data: Outcomes) -> Observed:
    numbers = np.arange(1, len(data) + 1)
    runout, stress = (
        xr.Dataset({name: ("specimen", getattr(data, name))}, {"specimen": numbers})
        for name in ("runout", "stress")
    )
    texts = {"rows": json.dumps(list(data.rows)), "extra": json.dumps(dict(data.extra))}
    about = {name: getattr(data, name) for name in ("stopped_at", "source", "notes")}
    return Observed(runout, stress.assign_attrs(texts), numbers, about | asdict(data.info))


class StaircaseFit(Posterior[Outcomes]):
    """Made by `Staircase.fit` or by `load`. Everything holds at the stopping count.

    Examples
    --------
    >>> fit = bf.Staircase().fit("staircase.csv", seed=1)
    >>> fit.strength().median(), fit.dixon_mood, fit.prior_share
    """

    def __init__(self, idata: xr.DataTree) -> None:
        super().__init__(idata)
        about, constants = self._about("specimens"), idata["constant_data"].to_dataset()
        held = about["held"] and tuple(about["held"])
        self._data = Outcomes(
            constants["stress"].values,
            idata["observed_data"].to_dataset()["runout"].values.astype(bool),
            about["stopped_at"],
            StressInfo(about["quantity"], about["measure"], about["unit"], held),
            json.loads(constants.attrs["rows"]),
            about["source"],
            tuple(about["notes"]),
            json.loads(constants.attrs["extra"]),
        )

    def __repr__(self) -> str:
        return f"<StaircaseFit on {len(self.data)} tests; diagnostics {self.diagnostics}>"

    def strength(self, probability: ArrayLike = 0.5) -> xr.DataArray:
        """The stress at which the share `probability` of parts fails, per draw.

        Parameters
        ----------
        probability
            The share of the parts that has failed.

        Returns
        -------
        DataArray
            Over (chain, draw) and the dimensions of `probability`.

        Examples
        --------
        >>> fit = bf.Staircase().fit("staircase.csv", seed=1)
        >>> fit.strength(probability=0.1).median()
        """
        share = arguments(self._field, probability=probability)["probability"]
        return result(self._field.strength(0.0, log_hazard_of(share)), "strength")

    def design_strength(
        self, reliability: ArrayLike = 0.9, confidence: float = 0.9
    ) -> xr.DataArray:
        """The stress that the share `reliability` of parts bears, with the given confidence.

        Parameters
        ----------
        reliability
            The share of the parts that survives.
        confidence
            The posterior probability that the true value is at least the result.

        Returns
        -------
        DataArray
            Over the dimensions of `reliability`.

        Examples
        --------
        >>> fit = bf.Staircase().fit("staircase.csv", seed=1)
        >>> fit.design_strength(reliability=0.9, confidence=0.9)
        """
        share = 1 - arguments(self._field, reliability=reliability)["reliability"]
        level = design_level(confidence, self._field.template.size)
        return quantile(self.strength(share), level).rename("design_strength")

    def failure_probability(self, stress: ArrayLike) -> xr.DataArray:
        """The probability of failure before the stopping count, per draw.

        Its mean over the draws is the probability for one part.

        Parameters
        ----------
        stress
            In the measure and the unit of the tests.

        Returns
        -------
        DataArray
            Over (chain, draw) and the dimensions of `stress`.

        Examples
        --------
        >>> fit = bf.Staircase().fit("staircase.csv", seed=1)
        >>> fit.failure_probability(stress=280).mean()
        """
        log_hazard = self._field.log_hazard(arguments(self._field, stress=stress), 0.0)
        return result(probability_of(log_hazard), "failure_probability")

    @cached_property
    def prior_share(self) -> float:
        """How much of what is known of the scatter is the prior's, from 0 to 1.

        It is the variance of ln scatter in the posterior over that in the prior.
        """
        prior = Distribution.parse("scatter", self.priors["scatter"], POSITIVE)
        before = np.log(prior.draw(np.random.default_rng(0), 100_000) + 1e-300).var()
        return min(float(np.log(self._field.parameters["scatter"]).var() / before), 1.0)

    @property
    def dixon_mood(self) -> DixonMood | None:
        """The customary `mean`, `sd` and `design_strength()`; None where they do not apply."""
        found = self._customary
        return found if isinstance(found, DixonMood) else None

    @property
    def notes(self) -> tuple[str, ...]:
        """What the scatter rests on, and Dixon and Mood's convention or why it does not apply."""
        found = self._customary
        return (
            f"Of what is known of the scatter, {self.prior_share:.0%} is the prior's. Outcomes "
            "say little about it, and the design strength depends on it.",
            found.convention if isinstance(found, DixonMood) else found,
        )

    @cached_property
    def _customary(self) -> DixonMood | str:
        try:
            return DixonMood.of(self.data.stress, self.data.runout)
        except EstimationError as error:
            return str(error)

    def plan(
        self,
        tests: int = 1,
        *,
        reliability: float = 0.9,
        stress_limits: Sequence[float] | None = None,
        seed: int = 0,
    ) -> Plan:
        """The next levels that narrow the design strength most; for the median, reliability=0.5.

        Parameters
        ----------
        tests
            How many to plan.
        reliability
            Of that strength.
        stress_limits
            The lowest and the highest stress. By default two steps beyond the tested ones.
        seed
            Of the simulated outcomes.

        Returns
        -------
        Plan

        Examples
        --------
        >>> fit = bf.Staircase().fit("staircase.csv", seed=1)
        >>> fit.plan(tests=2).tests
        """
        return plan_levels(self._field, self.data, Request(tests, reliability, stress_limits, seed))

    def plot_staircase(
        self, reliability: float = 0.9, confidence: float = 0.9, *, ax: Axes | None = None
    ) -> Axes:
        """Plot the outcomes in the table's order, with the median and the design strength.

        Parameters
        ----------
        reliability, confidence
            Of the design strength.
        ax
            The axes to draw on. By default those of a new figure.

        Returns
        -------
        Axes

        Examples
        --------
        >>> fit = bf.Staircase().fit("staircase.csv", seed=1)
        >>> fit.plot_staircase()
        """
        return report.plot_staircase(self, reliability, confidence, ax)

    def report(self, path: PathLike, *, reliability: float = 0.9, confidence: float = 0.9) -> None:
        """Write a self-contained HTML report.

        Parameters
        ----------
        path
            The file to write.
        reliability, confidence
            Of the design strength.

        Examples
        --------
        >>> fit = bf.Staircase().fit("staircase.csv", seed=1)
        >>> fit.report("staircase.html")
        """
        check_destination(path)
        design = check_fraction("reliability", reliability), confidence
        heading, findings = (
            report.heading(self.data),
            [report.finding(self, *design), self.notes[0]],
        )
        self._write_report(
            path, heading, findings, [], report.LIMITS, report.sections(self, *design)
        )
