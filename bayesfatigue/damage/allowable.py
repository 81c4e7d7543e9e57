"""The factor on a load at which its final failure probability reaches a target."""

import warnings
from functools import partial

import numpy as np

from bayesfatigue.damage.course import Course
from bayesfatigue.damage.integration import inverse
from bayesfatigue.damage.integration.inverse import Estimated
from bayesfatigue.damage.integration.lifetime import Lifetime, failed_by
from bayesfatigue.damage.integration.predictive import Figures, Predictive
from bayesfatigue.damage.load.loading import Loading
from bayesfatigue.damage.notes import cautions
from bayesfatigue.damage.notes.review import Review
from bayesfatigue.errors import FatigueWarning, InputError, check_positive


def allowable_scale(
    loading: Loading, repeat: float, target: float, small_cycles: bool
) -> Estimated:
    """The warnings are those of the load at that factor."""
    check_positive(repeat=repeat)
    with warnings.catch_warnings(action="ignore", category=FatigueWarning):
        found, error = _search(loading, repeat, target)
    there = loading.under(loading.case.times(np.exp(found + 1e-6)))
    if loading.random:
        Course(there, repeat, only_end=True).reviewed(small_cycles)
    else:
        Review(there, repeat)
        if small_cycles and cautions.haibach_doubles(there, repeat, target):
            cautions.small_cycles_matter("the failure probability would be over twice the target")
    return inverse.judged_factor(found, error)


def _search(loading: Loading, repeat: float, target: float) -> tuple[float, float]:
    if loading.case.parts_differ and not (loading.random or loading.past.used):
        return Lifetime(loading).allowable(failed_by(repeat), target)

    def at(log_factor: float) -> Course:
        return Course(loading.under(loading.case.times(np.exp(log_factor))), repeat, only_end=True)

    def figure(tail_of: Predictive | None, log_factor: float) -> Figures:
        try:
            own = at(log_factor)
        except InputError:
            if log_factor <= 0:
                raise
            # A larger load has left the model. If the answer lies there, judging it raises.
            return Figures.exact(1.0)
        if tail_of is None:
            return Figures.exact(float(own.final_probability.mean()))
        own.predictive.tail_of = tail_of
        return own.end

    rough, _ = inverse.allowable(partial(figure, None), target)
    return inverse.allowable(partial(figure, at(rough - 1e-4).predictive), target, rough)
