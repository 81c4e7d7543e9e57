"""Lives, strengths and failure probabilities, from a posterior or a point estimate alike."""

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from bayesfatigue import _draws
from bayesfatigue.damage.result import Damage
from bayesfatigue.damage.state import starting_state
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.errors import InputError, check_count, check_fraction
from bayesfatigue.fields import Field
from bayesfatigue.fields.ops import limits_allowed
from bayesfatigue.fields.predictive import predictive_log_life
from bayesfatigue.fields.scatter import log_hazard_of, probability_of
from bayesfatigue.loads.blocks import Blocks
from bayesfatigue.queries import Tested, arguments, result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Predictor:
    """An S-N field to query. A Fit is one; `WeibullField.from_parameters` gives another.

    Each argument may be a number, a list or a DataArray. A list becomes a dimension under the
    argument's name, so two lists give every combination. A posterior's results also run over
    (chain, draw). Lives are in cycles, and infinite below the endurance limit. The coordinate
    `extrapolated` marks results outside the tested stresses.
    """

    def __init__(self, field: Field, data: Specimens | None = None) -> None:
        self._field, self._data, self._tested = field, data, Tested.of(data)

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={float(v):.6g}" for name, v in self.parameters.items())
        return f"<{type(self).__name__}: {values}>"

    @property
    def parameters(self) -> xr.Dataset:
        """The model's parameters under the literature's names."""
        template = self._field.template
        return xr.Dataset({name: template + v for name, v in self._field.reported().items()})

    def life(self, stress: ArrayLike, probability: ArrayLike = 0.5) -> xr.DataArray:
        """The cycles by which the share `probability` of parts has failed, per draw."""
        given = arguments(self._field, stress=stress, probability=probability)
        return self._life(given, log_hazard_of(given["probability"]), "life")

    def _life(self, given: dict[str, xr.DataArray], log_hazard: Any, name: str) -> xr.DataArray:
        with limits_allowed():
            cycles = np.exp(self._field.log_life(given, log_hazard))
        return self._tested.flag(result(cycles, name), given)

    def failure_probability(self, stress: ArrayLike, cycles: ArrayLike) -> xr.DataArray:
        """The probability of failure within `cycles`, per draw.

        Its mean over the draws is the probability for one part, all uncertainty included.
        """
        given = arguments(self._field, stress=stress, cycles=cycles)
        probability = probability_of(self._field.log_hazard(given, np.log(given["cycles"])))
        return self._tested.flag(result(probability, "failure_probability"), given)

    def strength(self, cycles: ArrayLike, probability: ArrayLike = 0.5) -> xr.DataArray:
        """The stress at which the share `probability` of parts fails within `cycles`, per draw."""
        given = arguments(self._field, cycles=cycles, probability=probability)
        stress = self._strength(given, log_hazard_of(given["probability"]))
        return self._tested.flag(stress, {"stress": _draws.quantile(stress, 0.5)})

    def _strength(self, given: dict[str, xr.DataArray], log_hazard: Any) -> xr.DataArray:
        if np.isinf(given["cycles"]).any():
            raise InputError("A strength needs a finite life. For no limit, see endurance_limit.")
        with limits_allowed():
            return result(self._field.strength(np.log(given["cycles"]), log_hazard), "strength")

    def design_life(
        self, stress: ArrayLike, reliability: ArrayLike = 0.9, confidence: float = 0.9
    ) -> xr.DataArray:
        """The life that the share `reliability` of parts reaches, with the given confidence.

        It is the (1 - confidence) posterior quantile of the (1 - reliability) life quantile.
        """
        level = self._design_level(confidence)
        given = arguments(self._field, stress=stress, reliability=reliability)
        lives = self._life(given, log_hazard_of(1 - given["reliability"]), "design_life")
        return _draws.quantile(lives, level)

    def design_strength(
        self, cycles: ArrayLike, reliability: ArrayLike = 0.9, confidence: float = 0.9
    ) -> xr.DataArray:
        """The stress that the share `reliability` of parts bears, with the given confidence."""
        level = self._design_level(confidence)
        given = arguments(self._field, cycles=cycles, reliability=reliability)
        strengths = self._strength(given, log_hazard_of(1 - given["reliability"]))
        stress = _draws.quantile(strengths, level).rename("design_strength")
        return self._tested.flag(stress, {"stress": stress})

    def _design_level(self, confidence: float) -> float:
        level = 1 - check_fraction("confidence", confidence)
        if not self._field.is_posterior:
            raise InputError(
                "A point estimate has no uncertainty, so it gives no confidence. Use `life` or "
                "`strength`, or fit the tests."
            )
        tail, count = min(level, 1 - level), self._field.template.size
        if round(tail * count, 9) < 2:
            raise InputError(
                f"{count} draws cannot resolve a confidence of {confidence:g}. Fit again with "
                f"about {20 / tail:.0f} draws over all chains, or ask for less."
            )
        return level

    def predictive_life(self, stress: ArrayLike, probability: ArrayLike = 0.5) -> xr.DataArray:
        """A quantile of the life of one new part, with scatter and uncertainty pooled."""
        given = arguments(self._field, stress=stress, probability=probability)
        with limits_allowed():
            cycles = np.exp(predictive_log_life(self._field, given, given["probability"]))
        return self._tested.flag(result(cycles, "predictive_life"), given)

    def simulate_life(self, stress: ArrayLike, *, seed: int | None = None) -> xr.DataArray:
        """One random life per draw and stress: a sample of the posterior predictive life."""
        given = arguments(self._field, stress=stress)
        rng = np.random.default_rng(None if seed is None else check_count("seed", seed, 0))
        shape = xr.broadcast(self._field.template, *given.values())[0]
        return self._life(given, shape.copy(data=-rng.gumbel(size=shape.shape)), "life")

    def damage(
        self,
        load: Blocks,
        *,
        repeat: int = 1,
        earlier_load: Blocks | None = None,
        initial_probability: float | None = None,
        initial_index: float | None = None,
        progress: bool | None = None,
    ) -> Damage:
        """Carry every draw through a load by the damage recursion.

        Parameters
        ----------
        load, repeat
            The blocks, and how many times their sequence is applied.
        earlier_load
            For a used part: what it has borne already.
        initial_probability
            For a used part: the failure probability that its past amounts to.
        initial_index
            For a used part and a point estimate: the damage index V.
        progress
            Whether a long calculation shows a progress bar.
        """
        start = starting_state(
            self._field, self._tested, earlier_load, initial_probability, initial_index
        )
        return Damage(self._field, self._tested, load, repeat, start, progress)

    def plot_field(
        self, *, probabilities: ArrayLike = (0.05, 0.5, 0.95), ax: "Axes | None" = None
    ) -> "Axes":
        """Plot percentile curves with their 90% credible bands, the failures and the run-outs."""
        from bayesfatigue.report import plots

        return plots.field(self._field, self._plotted_data(), probabilities, ax)

    def plot_weibull_paper(self, *, ax: "Axes | None" = None) -> "Axes":
        """Plot all tests, pooled through the field, on paper where the model is a straight line."""
        from bayesfatigue.report import plots

        return plots.weibull_paper(self._field, self._plotted_data(), ax)

    def _plotted_data(self) -> Specimens:
        if self._data is None:
            raise InputError("This field has no tests to plot. Plot the results of `life` instead.")
        return self._data
