"""Which tests to run next."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesfatigue.data.specimens import Specimens
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import (
    ExtrapolationWarning,
    InputError,
    check_count,
    check_fraction,
    check_positive,
    warn,
)
from bayesfatigue.fields.base import Field
from bayesfatigue.fields.mixture import MixedField
from bayesfatigue.fields.ops import limits_allowed
from bayesfatigue.fields.scatter import log_hazard_of
from bayesfatigue.planning import lives
from bayesfatigue.planning.outlook import Member, Weigh
from bayesfatigue.planning.search import Outlook, search
from bayesfatigue.report import plan_plots
from bayesfatigue.report.style import Axes
from bayesfatigue.support.text import exact, number, percent

_FEWEST_DRAWS, _MOST_TESTS = 50, 50
# A life beyond this many times the run-out count is as good as infinite, and no test can tell more.
_HORIZON = 1000.0


class Plan:
    """Made by a fit's `plan`. A width is that of the 90% interval of ln of the target.

    Attributes
    ----------
    tests
        In their order, each test's `stress`, `expected_cycles` and `runout_probability`; the
        `width_expected` after it, with the `width_lower` and `width_upper` that nine campaigns in
        ten lie between; and the `effective_draws` behind those.
    width_now, width_expected
        At present, and on average after all the tests.
    expected_cycles
        The machine's cycles for all the tests.
    target, notes, seed
        What is to be narrowed, in words; what the figures rest on; and the simulation's seed.

    Examples
    --------
    >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
    >>> plan = fit.plan(tests=4, stress=100, runout_at=1e7)
    >>> plan.tests, plan.width_now, plan.width_expected
    """

    def __init__(
        self, found: Outlook, stresses: pd.DataFrame, target: str, notes: list[str], seed: int
    ) -> None:
        later = found.widths[1:]
        lower, upper = np.quantile(later, [0.05, 0.95], axis=1)
        numbers = pd.RangeIndex(1, len(later) + 1, name="test")
        self.tests = stresses.iloc[found.chosen].set_axis(numbers)
        self.tests["width_expected"] = later.mean(axis=1)
        self.tests["width_lower"], self.tests["width_upper"] = lower, upper
        self.tests["effective_draws"] = found.effective[1:]
        self.width_now, self.width_expected = float(found.widths[0].mean()), float(later[-1].mean())
        self.expected_cycles = float(self.tests["expected_cycles"].sum(skipna=False))
        error = later[-1].std() / np.sqrt(later.shape[1])
        accuracy = f"The expected width has a Monte Carlo error of {number(error, 1)}."
        self.target, self.notes, self.seed = target, (*notes, accuracy), seed
        self._trusted = int(np.append(found.effective[1:] < _FEWEST_DRAWS, True).argmax())
        if self._trusted < len(later):
            warn(
                f"From test {self._trusted + 1} on, the outlook rests in effect on under "
                f"{_FEWEST_DRAWS} draws, so it may promise too much. Run the first tests and plan "
                "again, or fit with more draws."
            )

    def __repr__(self) -> str:
        stresses = ", ".join(map(exact, self.tests["stress"]))
        widths = f"from {number(self.width_now)} to {number(self.width_expected)}"
        return f"<Plan: test at {stresses}, to narrow ln of {self.target} {widths}>"

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Plot the expected width against the number of tests. Stop where the curve flattens.

        Parameters
        ----------
        ax
            The axes to draw on. By default those of a new figure.

        Returns
        -------
        Axes

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> plan = fit.plan(tests=4, stress=100, runout_at=1e7)
        >>> plan.plot()
        """
        return plan_plots.narrowing(self.tests, self.width_now, self.target, self._trusted, ax)


@dataclass(frozen=True)
class Request:
    tests: int
    reliability: float
    limits: object
    seed: int

    def __post_init__(self) -> None:
        if check_count("tests", self.tests) > _MOST_TESTS:
            raise InputError(f"Plan at most {_MOST_TESTS} tests at once. Run them, and plan again.")
        check_fraction("reliability", self.reliability)
        check_count("seed", self.seed, 0)

    @property
    def log_hazard(self) -> float:
        return float(log_hazard_of(1 - self.reliability))


def alone(gains: Floats) -> Floats:
    """The weight of a single model."""
    return np.ones_like(gains)


def _target(
    field: Field, stress: float | None, cycles: float | None, runout_at: float, asked: Request
) -> tuple[Callable[[Field], Floats], float, str, list[str]]:
    """ln of the target from a field's draws, the stress that it concerns, its name, and notes."""
    if (stress is None) == (cycles is None):
        raise InputError(
            "Name one target: stress= (--stress) for the design life there, or cycles= (--cycles) "
            "for the design strength at that life."
        )
    label, hazard = f"the R{percent(asked.reliability)}", asked.log_hazard
    if cycles is not None:
        check_positive(cycles=cycles)

        def strength(own: Field) -> Floats:
            with limits_allowed():
                return np.log(np.asarray(own.strength(np.log(cycles), hazard))).clip(-60, 60)

        middle = float(f"{np.exp(np.median(strength(field.thinned(300).flattened()))):.3g}")
        return strength, middle, f"{label} strength at {exact(cycles)} cycles", []
    check_positive(stress=stress)
    assert stress is not None
    horizon = np.log(_HORIZON * runout_at)

    def life(own: Field) -> Floats:
        with limits_allowed():
            return np.minimum(own.log_life({"stress": np.array(float(stress))}, hazard), horizon)

    beyond, far = np.mean(life(field.flattened()) == horizon), exact(_HORIZON * runout_at)
    if beyond > 0.9:
        raise InputError(
            f"At {exact(stress)} the fit expects lives beyond {far} cycles, which tests stopped at "
            f"{exact(runout_at)} cannot narrow. Plan for a strength with cycles= (--cycles)."
        )
    note = f"In {beyond:.0%} of the draws that life is beyond {far} cycles, and counts as that."
    return life, stress, f"{label} life at {exact(stress)}", [note] * int(beyond > 0.04)


def plan_lives(
    field: Field,
    weigh: Weigh,
    data: Specimens,
    aim: tuple[float | None, float | None],
    runout_at: float | None,
    budget: float | None,
    asked: Request,
) -> Plan:
    """`aim` is the stress of a life, and the cycles of a strength: one of them is None."""
    if "stress" not in data.load:
        raise InputError("A plan is for one stress ratio. Fit the tests at that ratio alone.")
    if runout_at is None and not data.runout.any():
        raise InputError("Give the count at which tests are stopped: runout_at= (--runout-at).")
    tested = data.stress
    runout_at = float(data.cycles[data.runout].max()) if runout_at is None else runout_at
    check_positive(runout_at=runout_at, **({} if budget is None else {"budget": budget}))
    target, near, name, notes = _target(field, *aim, runout_at, asked)
    stresses, whole = lives.candidates(asked.limits, tested, near), field.flattened()
    edges = [lives.class_edges(whole, stress, np.log(runout_at)) for stress in stresses]
    members = []
    for model in field.members.values() if isinstance(field, MixedField) else [field]:
        flat = model.flattened()
        each = [lives.chances(flat, *pair) for pair in zip(stresses, edges, strict=True)]
        members.append(Member(target(flat), np.array(each)))
    weights = weigh(np.zeros((len(members), 1)))[:, 0]
    shares = np.tensordot(weights, [member.chances.mean(axis=-1) for member in members], 1)
    costs = np.array([lives.mean_cycles(*pair) for pair in zip(shares, edges, strict=True)])
    if budget is not None and (least := asked.tests * costs.min()) > budget:
        raise InputError(
            f"{asked.tests} tests take about {number(least)} cycles even at the highest stress, "
            f"{exact(stresses[-1])}. Raise the budget or the stress limit, or plan fewer tests."
        )
    found = search(members, weigh, int(asked.tests), costs / (budget or np.inf), int(asked.seed))
    if stresses[found.chosen].max() > tested.max():
        text = "The plan has a stress above the tested ones. Check that specimens bear it."
        warn(text, ExtrapolationWarning)
    notes.append(f"A test is stopped at {exact(runout_at)} cycles.")
    table = {"stress": stresses, "expected_cycles": costs, "runout_probability": shares[:, -1]}
    return Plan(found, pd.DataFrame(table), name, notes, asked.seed)
