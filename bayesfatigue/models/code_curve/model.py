"""A design code's S-N curve as a model."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np

from bayesfatigue.data.cycle import extremes, term
from bayesfatigue.data.pooling import doubts_of_tests
from bayesfatigue.data.reading import as_specimens
from bayesfatigue.data.runouts import doubt_of_sense
from bayesfatigue.data.specimens import NoSpecimens, Specimens, changed, same_unit
from bayesfatigue.errors import InputError, check_positive, is_number
from bayesfatigue.models.base import Model, Problem
from bayesfatigue.models.code_curve.conflict import conflicts
from bayesfatigue.models.code_curve.field import CodeSN, CodeSpace
from bayesfatigue.models.code_curve.fit import CodeFit
from bayesfatigue.results.fit import Fit
from bayesfatigue.sampling.exact import sample_exactly
from bayesfatigue.sampling.nuts import Run, Settings
from bayesfatigue.sampling.priors import PriorChoice
from bayesfatigue.sampling.space import Space
from bayesfatigue.support.text import exact
from bayesfatigue.tables.table import Source


def _as_ranges(data: Specimens, unit: str) -> Specimens:
    info, load, notes = data.info, data.load, list[str]()
    if info.quantity != "stress" or not same_unit(unit, info.unit or unit):
        raise InputError(
            f"The code curve is in {unit}, and the tests in {info.unit or info.quantity}. Convert "
            "them, or state the curve in their unit with unit=."
        )
    if "stress" in load and info.measure == "maximum":
        if info.held is None:
            raise InputError("A code curve takes ranges. Give the ratio of these maxima, too.")
        load = extremes({"stress_max": data.stress, info.held[0]: info.held[1]})
    ranges = load["stress"] if "stress" in load else term(load, "stress_range")
    ranges = ranges * (2 if "stress" in load and info.measure == "amplitude" else 1)
    if info.measure != "range" or "stress" not in load:
        known = info.measure or "stress" not in load
        notes.append(f"The stresses are {'converted to' if known else 'taken as'} ranges.")
    if np.ptp(data.load.get("size", 1.0)):
        raise InputError("A code curve has no size effect. Give tests of one size.")
    gone = dict.fromkeys([*data.load, *(info.held or ())[:1]])
    stated = {"stress": ranges, "measure": "range", "unit": unit, "notes": [*data.notes, *notes]}
    return changed(data, **gone | stated)


class CodeCurve(Model):
    """A design code's S-N curve of stress ranges. It needs no tests, and tests update it.

        log10 N = log10 2e6 - slope log10(S / strength) + 2 sd + shift + ε,    up to the knee

    log10 N is normal, and its mean lies two `sd` above the curve that the code draws. Part of that
    scatter is between makes, and so is shared by all parts of yours: tests teach that shift, and
    nothing else. It moves both branches, so the knee and the cut-off keep their stresses.

    Parameters
    ----------
    strength
        The class: its range at 2e6 cycles.
    slope
        Before the knee.
    second_slope
        After it. By default 2 * slope - 1.
    knee
        The cycles at which the slope changes, on the code's curve. None gives one slope.
    cutoff
        The cycles on the code's curve from which on smaller ranges do no damage, if any.
    sd
        The standard deviation of log10 N in the class.
    shared_sd
        The part of `sd` that all parts of one make share. The default, 0.57 `sd`, is learned from
        real weld campaigns.
    unit
        Of `strength`. Tests and loads that state another are refused.
    priors
        For a table `[critical]`, or another `shared_share`.

    References
    ----------
    The form is that of Eurocode 3, the IIW's recommendations and DNV-RP-C203. The manual's page on
    design by code shows how to type their curves.

    Examples
    --------
    >>> curve = bf.CodeCurve(strength=90, slope=3, knee=1e7, second_slope=5)
    >>> curve.fit(seed=1).service_life(bf.read_blocks("year.csv")).table(until=25)
    >>> curve.fit("three.csv", seed=1).design_strength(2e6)
    """

    name, _prior_table, _prior_numbers = "code-curve", "code-curve", ("shared_share",)
    _field, _result = CodeSN, CodeFit
    _title = "Code curve"
    _statement = (
        "log10 N is normal, with its mean two deviations above the code's curve. All parts of one "
        "make share a normal shift of that mean, which tests update. Run-outs are censored."
    )

    _curve: dict[str, Any]
    _unit: str

    def __init__(
        self,
        strength: float,
        slope: float = 3,
        knee: float | None = 1e7,
        second_slope: float | None = None,
        cutoff: float | None = None,
        sd: float = 0.2,
        shared_sd: float | None = None,
        *,
        unit: str = "MPa",
        priors: PriorChoice = "default",
    ) -> None:
        super().__init__(priors)
        curve = {"strength": strength, "slope": slope, "sd": sd}
        more = {"knee": knee, "second_slope": second_slope, "cutoff": cutoff}
        check_positive(**curve, **{name: own for name, own in more.items() if own is not None})
        shared_sd = sd * self._priors.numbers["shared_share"] if shared_sd is None else shared_sd
        if not (is_number(shared_sd) and 0 <= shared_sd < sd):
            raise InputError(
                f"shared_sd is a part of sd, so it must be from 0 to under {sd:g}, not "
                f"{shared_sd!r}. Both are in log10 N."
            )
        for name, cycles in {"knee": knee, "cutoff": cutoff}.items():
            if cycles is not None and cycles < 1e4:
                raise InputError(f"{name} is a number of cycles, such as 1e7, not {cycles:g}.")
        if knee and cutoff and cutoff < knee:
            raise InputError("The cutoff comes before the knee. For one slope, give knee=None.")
        if not (isinstance(unit, str) and unit):
            raise InputError(f'unit must be a word such as "MPa", not {unit!r}.')
        more["second_slope"] = knee and (second_slope or max(2 * slope - 1, slope))
        given = curve | more | {"shared_sd": shared_sd}
        vars(self).update(_curve={k: v and float(v) for k, v in given.items()}, _unit=unit)

    def __repr__(self) -> str:
        return f"<CodeCurve: {self._describe({'curve': self._curve, 'unit': self._unit})[0]}>"

    @classmethod
    def _rebuilt(cls, priors: dict[str, Any], details: dict[str, Any]) -> Self:
        return cls(**details["curve"], unit=details["unit"], priors=priors)

    @staticmethod
    def _describe(details: Mapping[str, Any]) -> list[str]:
        own = {name: value and exact(value) for name, value in details["curve"].items()}
        text = f"Class {own['strength']} {details['unit']}, of slope {own['slope']}"
        text += f" to {own['knee']} cycles and then {own['second_slope']}" * bool(own["knee"])
        text += f", cut off at {own['cutoff']} cycles" * bool(own["cutoff"])
        shared = f"{details['curve']['shared_sd']:.3g}"
        return [f"{text}. log10 N scatters by {own['sd']}, of which one make shares {shared}."]

    def _prepare(self, data: Specimens | Source | None) -> Problem:
        """Run-outs alone will do, and so will one stress."""
        if data is None:
            data = NoSpecimens(stress=[], cycles=[], measure="range", unit=self._unit)
        tests = as_specimens(data)
        if not len(tests):
            return self._problem(tests)
        found = [*doubts_of_tests(tests), doubt_of_sense(tests.cycles, tests.runout)]
        problem = self._problem(_as_ranges(tests, self._unit))
        return replace(problem, warnings=[text for text in found if text])

    def _problem(self, data: Specimens) -> Problem:
        space = CodeSpace(data, self._priors, CodeSN.numbers(self._curve))
        return Problem(space, self._priors, [], {"curve": self._curve, "unit": self._unit})

    def _sample(
        self, problem: Problem[Space], settings: Settings, progress: bool | None
    ) -> tuple[Run, dict[str, Any]]:
        return sample_exactly(problem.space, settings), {}

    def _misfit(self, space: Space, run: Run) -> list[str]:
        return conflicts(CodeSN(CodeSN.numbers(self._curve)), space.data)

    def fit(self, data: Specimens | Source | None = None, **options: Any) -> Fit:
        """The class alone, or updated by tests. The draws are exact, and nothing is compiled.

        Parameters
        ----------
        data
            Tests of this make, if any. They may be one, at one stress, or all run-outs.
        **options
            As for any model's `fit`.

        Returns
        -------
        Fit

        Examples
        --------
        >>> bf.CodeCurve(strength=90).fit(seed=1).life(100).median()
        """
        return super().fit(data, **options)
