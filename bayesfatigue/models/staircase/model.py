"""A staircase as a model to fit."""

from dataclasses import replace
from typing import Any

import numpy as np

from bayesfatigue.data.outcome_reading import as_outcomes
from bayesfatigue.data.outcomes import Outcomes
from bayesfatigue.data.pooling import doubts_of_outcomes
from bayesfatigue.data.series import count_levels
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.errors import InputError
from bayesfatigue.models.base import Problem, Specification
from bayesfatigue.models.staircase.field import StaircaseSpace, StrengthField
from bayesfatigue.models.staircase.fit import StaircaseFit, observed
from bayesfatigue.results.record import Observed
from bayesfatigue.sampling.distributions import Distribution
from bayesfatigue.sampling.nuts import Run
from bayesfatigue.tables.columns import option
from bayesfatigue.tables.table import Source

_SENSE = f"In {option('runout_column')} 1 means survived, and in {option('failure_column')} failed."


def _check_outcomes(data: Outcomes) -> None:
    if data.runout.all() or not data.runout.any():
        outcome, way = ("survived", "higher") if data.runout.all() else ("failed", "lower")
        raise InputError(
            f"All {len(data)} specimens {outcome}, so the staircase has no reversal and cannot "
            f"place the strength. Go on at {way} stresses until the outcome changes."
        )
    moves = np.sign(np.diff(data.stress))
    if len(moves) > 2 and (moves == np.where(data.runout[:-1], -1, 1)).all():
        raise InputError(
            "The stress rises after every failure and falls after every run-out, so the outcomes "
            f"seem to be read the wrong way round. {_SENSE}"
        )


def _doubts(data: Outcomes) -> list[str]:
    survived, failed = data.stress[data.runout], data.stress[~data.runout]
    levels, doubts = count_levels(data.stress), doubts_of_outcomes(data)
    reversals = np.count_nonzero(np.diff(data.runout))
    if levels == 1:
        doubts.append(
            "All tests are at one stress, so the scatter is wholly the prior's. Add another level."
        )
    elif np.log(failed).mean() < np.log(survived).mean():
        doubts.append(f"The failures are at lower stresses than the run-outs. Check them. {_SENSE}")
    elif failed.min() > survived.max() and reversals == 1 and len(set(data.stress)) == len(data):
        doubts.append(
            "The staircase has no reversal: it crosses from one outcome to the other, and visits "
            "no level twice. The result is largely the prior's. Go on testing between "
            f"{survived.max():g} and {failed.min():g}."
        )
    elif failed.min() > survived.max():
        doubts.append(
            "No level has both outcomes, and every failure is above every run-out. So the tests "
            "only show that the scatter is not much more than a step. Go on with smaller steps."
        )
    return doubts


def _with_step(prior: Distribution, data: Outcomes) -> Distribution:
    """The default prior of the scatter, joined with the tester's own guess of it.

    A step is planned to be about one deviation, before any outcome is known. That guess is trusted
    as much as the learned figure. Stresses that hardly repeat have no step.
    """
    levels, (median, sigma) = count_levels(data.stress), prior.values
    if not 2 <= levels <= 0.6 * len(data):
        return prior
    step = np.ptp(np.log(data.stress)) / (levels - 1)
    return Distribution(prior.family, (float(np.sqrt(median * step)), sigma / 2**0.5))


class Staircase(Specification[Outcomes | Specimens, StaircaseSpace, StaircaseFit]):
    """The strength at the count where tests are stopped, from failures and survivals alone.

    A specimen fails if the stress S exceeds its own strength, which is log-logistic. `scatter` is
    the standard deviation of ln strength:

        P(failure) = 1 / (1 + exp(-π ln(S / median) / (√3 scatter)))

    The tests may come in any order and with any steps: the rule that chose each stress from the
    earlier outcomes does not enter a posterior. `fit` takes a file, a DataFrame, Specimens or the
    result of `read_staircase`.

    Parameters
    ----------
    priors
        As for `WeibullField`. By default that of the scatter is centred between the step and the
        scatter of real fatigue limits.

    References
    ----------
    The manual's page on staircases gives the grounds of the prior, and sets the model against Dixon
    and Mood's customary figures.

    Examples
    --------
    >>> fit = bf.Staircase().fit("staircase.csv", seed=1)
    >>> fit.design_strength(reliability=0.9, confidence=0.9)
    """

    name = _prior_table = "staircase"
    _field, _result, _title = StrengthField, StaircaseFit, "Staircase"
    _statement = (
        "A specimen fails before the stopping count if the stress exceeds its own strength. The "
        "strength is log-logistic, and scatter is the standard deviation of its natural logarithm. "
        "sd is scatter times the median."
    )

    def _prepare(self, data: Outcomes | Specimens | Source) -> Problem[StaircaseSpace]:
        tests = as_outcomes(data)
        _check_outcomes(tests)
        middle = float(np.exp(np.log(tests.stress).mean()))
        priors = replace(self._priors, numbers={"reference_stress": middle, **self._priors.numbers})
        if (law := priors.distributions["scatter"]).as_dict() == Staircase().priors["scatter"]:
            laws = {**priors.distributions, "scatter": _with_step(law, tests)}
            priors = replace(priors, distributions=laws)
        details: dict[str, Any] = {"stopped_at": tests.stopped_at}
        details |= {"held": dict([tests.info.held])} if tests.info.held else {}
        return Problem(StaircaseSpace(tests, priors), priors, _doubts(tests), details)

    def _observed(self, problem: Problem[StaircaseSpace]) -> Observed:
        return observed(problem.space.data)

    def _misfit(self, space: StaircaseSpace, run: Run) -> list[str]:
        return []  # A few dozen outcomes cannot contradict two free parameters.
