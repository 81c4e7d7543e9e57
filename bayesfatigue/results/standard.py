"""An S-N curve by a customary procedure."""

from collections.abc import Callable

import numpy as np
import scipy
import xarray as xr
from numpy.typing import ArrayLike

from bayesfatigue.customary import CLASSING_CYCLES
from bayesfatigue.customary.procedures import Choice, carried_out
from bayesfatigue.customary.regression import Linearity
from bayesfatigue.data.design import check_one_size, single_stress
from bayesfatigue.data.observations import require_exact
from bayesfatigue.data.pooling import doubts_of_tests
from bayesfatigue.data.reading import as_specimens
from bayesfatigue.data.runouts import doubt_of_sense
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import DataWarning, ExtrapolationWarning, InputError, warn
from bayesfatigue.fields.queries import labelled
from bayesfatigue.report import customary_plots
from bayesfatigue.report.style import Axes
from bayesfatigue.tables.table import Source

type Curve = Callable[[Floats], Floats]
"""log10 N from the stresses."""

_REACH = 1000.0
"""A strength is sought up to this factor from the regressed stresses."""


class StandardCurve:
    """Made by `standard_curve`. The line is log10 N = intercept - slope log10 S.

    Attributes
    ----------
    method, convention, notes
        The procedure; what exactly it computes, in words; and what it did with the run-outs.
    slope, intercept, sd
        The last is the standard deviation of log10 N.
    curvature
        Of a quadratic, the coefficient of (log10 S - c)², which is added to the line. c is the
        failures' mean log10 S, where the line is the tangent.
    scatter_range
        TN, the ratio of the 90% life to the 10% life.
    linearity_f, linearity_critical
        The F test of a straight line, and its limit at the 5% level. They are NaN without three
        levels and repeated tests, and for a fixed slope or a quadratic.
    warnings
        What speaks against the curve.
    data
        The tests.

    Examples
    --------
    >>> curve = bf.standard_curve("welds.csv", "tolerance")
    >>> curve.slope, curve.sd, curve.convention
    """

    def __init__(self, data: Specimens, choice: Choice) -> None:
        self.data, self.method, self._choice = data, choice.method, choice
        require_exact(data, "A standard's regression")
        found = self._procedure = carried_out(data, choice)
        line, self._stress = found.regression, data.stress[found.used]
        constant, tilt, *bend = line.coefficients.tolist()
        self.slope, self.intercept, self.sd = -tilt, constant - tilt * line.centre, line.sd
        self.curvature, self.scatter_range = sum(bend, 0.0), 10 ** (2.563 * line.sd)
        plain = not (choice.slope or choice.quadratic)
        test = Linearity.of(line, self._stress, data.cycles[found.used]) if plain else None
        self.linearity_f = test.f if test else np.nan
        self.linearity_critical = test.critical if test else np.nan
        untested = "Linearity is not tested: that needs three levels, and repeated tests at one."
        self.convention = found.convention
        self.notes = (*found.notes, *[str(test or untested)] * plain)
        doubts = [doubt_of_sense(data.cycles, data.runout), *found.doubts]
        if test and test.rejected:
            doubts.append(f"{test} Try the tolerance bound on a quadratic, or the model average.")
        self.warnings = tuple(filter(None, doubts))

    def __repr__(self) -> str:
        line = f"log10 N = {self.intercept:.5g} - {self.slope:.4g} log10 S, sd {self.sd:.4g}"
        return f"<StandardCurve: {line}. {' '.join([self.convention, *self.notes])}>"

    def _bound(self, stress: Floats) -> Floats:
        if self._procedure.margin is None:
            raise InputError(
                "E739 describes the median line, and gives no design values. Use the method "
                "tolerance or characteristic."
            )
        return self._procedure.regression.mean(stress) - self._procedure.margin(stress)

    def _flagged(self, values: xr.DataArray, stress: xr.DataArray, name: str) -> xr.DataArray:
        low, high = self._stress.min(), self._stress.max()
        outside = ~((stress >= low * (1 - 1e-9)) & (stress <= high * (1 + 1e-9)))
        if outside.any():
            warn(
                f"The regressed failures span the stresses {low:.4g} to {high:.4g}. Outside those, "
                "a result rests on the curve's form alone.",
                ExtrapolationWarning,
            )
        return values.rename(name).assign_coords(extrapolated=outside.variable)

    def _lives(self, curve: Curve, stress: ArrayLike | None, name: str) -> xr.DataArray:
        given = labelled("stress", stress)
        with np.errstate(over="ignore"):
            return self._flagged(given.copy(data=10 ** curve(given.values)), given, name)

    def _strengths(self, curve: Curve, cycles: ArrayLike, name: str) -> xr.DataArray:
        """On the falling branch through the tests. A curve that turns before a life gives NaN."""
        given, centre = labelled("cycles", cycles), 10**self._procedure.regression.centre
        reach = _REACH * self._stress.max() / self._stress.min()
        grid = centre * np.geomspace(1 / reach, reach, 401)
        lives = curve(grid)
        branch = np.append(0, np.cumsum(~(np.diff(lives) < 0)))
        grid, lives = (values[branch == branch[len(branch) // 2]] for values in (grid, lives))

        def solve(y: float) -> float:
            if not lives[-1] < y < lives[0]:
                return np.nan
            ends = grid[np.searchsorted(-lives, -y) + np.array([-1, 0])]
            return scipy.optimize.brentq(lambda s: curve(np.array(s)) - y, *ends, xtol=1e-300)

        stress = given.copy(data=np.vectorize(solve)(np.log10(given.values)))
        return self._flagged(stress, stress, name)

    def life(self, stress: ArrayLike) -> xr.DataArray:
        """The median life.

        Parameters
        ----------
        stress
            In the measure and the unit of the tests.

        Returns
        -------
        DataArray
            Over the dimensions of `stress`, with the coordinate `extrapolated`.

        Examples
        --------
        >>> curve = bf.standard_curve("welds.csv", "tolerance")
        >>> curve.life(stress=[150, 200])
        """
        return self._lives(self._procedure.regression.mean, stress, "life")

    def strength(self, cycles: ArrayLike) -> xr.DataArray:
        """The stress at which the median life is `cycles`.

        Parameters
        ----------
        cycles
            The life.

        Returns
        -------
        DataArray
            Over the dimensions of `cycles`, with the coordinate `extrapolated`.

        Examples
        --------
        >>> curve = bf.standard_curve("welds.csv", "tolerance")
        >>> curve.strength(cycles=5e5)
        """
        return self._strengths(self._procedure.regression.mean, cycles, "strength")

    def design_life(self, stress: ArrayLike) -> xr.DataArray:
        """The life on the bound that `convention` names.

        Parameters
        ----------
        stress
            In the measure and the unit of the tests.

        Returns
        -------
        DataArray
            Over the dimensions of `stress`, with the coordinate `extrapolated`.

        Examples
        --------
        >>> curve = bf.standard_curve("welds.csv", "tolerance")
        >>> curve.design_life(stress=[150, 200])
        """
        return self._lives(self._bound, stress, "design_life")

    def design_strength(self, cycles: ArrayLike = CLASSING_CYCLES) -> xr.DataArray:
        """The stress on that bound. It is NaN where the bound turns back before `cycles`.

        Parameters
        ----------
        cycles
            The life.

        Returns
        -------
        DataArray
            Over the dimensions of `cycles`, with the coordinate `extrapolated`.

        Examples
        --------
        >>> curve = bf.standard_curve("welds.csv", "tolerance")
        >>> curve.design_strength(cycles=2e5)
        """
        return self._strengths(self._bound, cycles, "design_strength")

    @property
    def characteristic_strength(self) -> float:
        """The design strength at 2e6 cycles, in the tests' own measure and unit."""
        return float(self.design_strength())

    def band(self, stress: ArrayLike) -> xr.Dataset:
        """The `lower` and `upper` life of the confidence band for the whole median curve.

        Its confidence is E739's, or 95% for the other methods.

        Parameters
        ----------
        stress
            In the measure and the unit of the tests.

        Returns
        -------
        Dataset
            Over the dimensions of `stress`.

        Examples
        --------
        >>> bf.standard_curve("welds.csv", "e739").band(stress=[150, 200])
        """
        median, line = self.life(stress), self._procedure.regression
        level = self._choice.confidence if self.method == "e739" else None
        width = 10 ** line.band(labelled("stress", stress).values, level or 0.95)
        return xr.Dataset({"lower": median / width, "upper": median * width})

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Plot the tests, the median curve with its band, and the design curve.

        Parameters
        ----------
        ax
            The axes to draw on. By default those of a new figure.

        Returns
        -------
        Axes

        Examples
        --------
        >>> curve = bf.standard_curve("welds.csv", "tolerance")
        >>> curve.plot()
        """
        stress = np.geomspace(self._stress.min(), self._stress.max(), 60)
        design = {self._choice.label: self.design_life(stress)} if self._procedure.margin else {}
        curves = {"median": self.life(stress), **design}
        return customary_plots.curve(self.data, stress, curves, self.band(stress), ax)


def tolerance_curve(data: Specimens, reliability: float, confidence: float) -> StandardCurve:
    """What a report sets beside its design values. It raises no warning."""
    check_one_size(data, "a customary procedure")
    return StandardCurve(data, Choice("tolerance", None, reliability, confidence).completed())


def standard_curve(
    data: Specimens | Source,
    method: str = "e739",
    *,
    slope: float | None = None,
    reliability: float | None = None,
    confidence: float | None = None,
    quadratic: bool = False,
    predictive: bool = False,
) -> StandardCurve:
    """An S-N curve by a customary procedure: least squares over the failures.

    The procedures follow what is commonly reported of the standards, whose own texts were not
    consulted. Each result names its `convention`.

    Parameters
    ----------
    data
        Specimens, or a file or DataFrame to read them from.
    method
        "e739": the median line, its 95% band and the linearity test. "tolerance": a bound on the
        line, R90C90 by default. "characteristic": the welders' parallel line, R95C75 by default.
        "pearl-string": the finite-life line and its scatter.
    slope
        For the two bounds, a fixed slope, such as 3. By default it is estimated.
    reliability, confidence
        Of the bound. E739 takes only the confidence of its band, and the pearl string only a
        reliability.
    quadratic
        For the tolerance bound, a quadratic in log10 S in place of the line.
    predictive
        For the two bounds, Student's bound on one more test in place of a confidence.

    Returns
    -------
    StandardCurve

    Examples
    --------
    >>> curve = bf.standard_curve("welds.csv", "characteristic", slope=3)
    >>> curve.characteristic_strength, curve.convention
    """
    flags = bool(quadratic), bool(predictive)
    choice = Choice(method, slope, reliability, confidence, *flags).completed()
    specimens = single_stress(as_specimens(data), method)
    check_one_size(specimens, "a customary procedure")
    curve = StandardCurve(specimens, choice)
    for message in (*doubts_of_tests(specimens), *curve.warnings):
        warn(message, DataWarning)
    return curve
