"""The cyclic and strain-life properties of a material, with their uncertainty."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayesfatigue.data.validation import Floats, as_column
from bayesfatigue.errors import InputError, check_count, is_number

# Each property with its sign.
PROPERTIES = {"modulus": 1, "cyclic_coefficient": 1, "cyclic_exponent": 1}
PROPERTIES |= {"strength_coefficient": 1, "strength_exponent": -1}
PROPERTIES |= {"ductility_coefficient": 1, "ductility_exponent": -1}
_SIGNS = np.array(list(PROPERTIES.values()))


def _check(name: str, value: Any) -> float:
    if not (is_number(value) and 0 < PROPERTIES[name] * value < np.inf):
        sign = "positive" if PROPERTIES[name] > 0 else "negative"
        raise InputError(f"{name} must be one {sign} number, not {value!r}.")
    return float(value)


@dataclass(frozen=True, eq=False)
class Law:
    """Of the seven properties and the log of a factor on the life, which carries a fit's scatter.

    It is normal, unless it is given by its `draws`.
    """

    mean: Floats
    covariance: Floats
    draws: Floats | None = None

    def sample(self, rng: np.random.Generator, count: int) -> Floats:
        if self.draws is not None:
            return self.draws[np.resize(rng.permutation(len(self.draws)), count)]
        draws = normal_draws(rng, self.mean, self.covariance, count)
        wrong = (draws[:, :7] * _SIGNS <= 0).any(axis=0)
        if wrong.any():
            raise InputError(
                f"With so much scatter, a normal {list(PROPERTIES)[wrong.argmax()]} changes its "
                "sign. Reduce its variation, or fit tests and use Material.from_fit."
            )
        return draws


class Material:
    """Seven properties that are jointly normal. Stresses are in the unit of the load.

    Parameters
    ----------
    modulus, cyclic_coefficient, cyclic_exponent
        The means of E, K' and n' in the Ramberg-Osgood curve.
    strength_coefficient, strength_exponent, ductility_coefficient, ductility_exponent
        The means of σ'f, b, ε'f and c in the Coffin-Manson-Basquin curve.
    variation
        The coefficient of variation of independent properties: one for all, or seven.
    covariance
        Or their 7 × 7 covariance matrix, in the order above.

    Attributes
    ----------
    law
        The `mean` and `covariance` of those seven, and of ln of a factor on the life, which carries
        a fit's scatter.

    Examples
    --------
    >>> manten = bf.Material(
    ...     modulus=206e3,
    ...     cyclic_coefficient=1200,
    ...     cyclic_exponent=0.2,
    ...     strength_coefficient=917,
    ...     strength_exponent=-0.095,
    ...     ductility_coefficient=0.26,
    ...     ductility_exponent=-0.47,
    ...     variation=0.075,
    ... )
    """

    def __init__(
        self,
        *,
        modulus: float,
        cyclic_coefficient: float,
        cyclic_exponent: float,
        strength_coefficient: float,
        strength_exponent: float,
        ductility_coefficient: float,
        ductility_exponent: float,
        variation: ArrayLike | None = None,
        covariance: ArrayLike | None = None,
    ) -> None:
        given = locals()
        means = np.array([_check(name, given[name]) for name in PROPERTIES])
        self.law = Law(
            np.append(means, 0.0), np.pad(_covariance(means, variation, covariance), (0, 1))
        )

    @classmethod
    def from_fit(
        cls,
        fit: Any,
        *,
        modulus: float,
        cyclic_coefficient: float | None = None,
        cyclic_exponent: float | None = None,
        seed: int = 0,
    ) -> "Material":
        """The posterior of a `CoffinManson` fit, with the specimens' scatter about its curve.

        Parameters
        ----------
        fit
            The result of `CoffinManson().fit`.
        modulus
            E, in the unit of the load.
        cyclic_coefficient, cyclic_exponent
            K' and n': both, or neither. Without them, each draw takes the compatible n' = b / c and
            K' = σ'f / ε'f^n'.
        seed
            Of the specimens' scatter.

        Returns
        -------
        Material
            Its properties are the draws, and not a normal law.

        Examples
        --------
        >>> fit = bf.CoffinManson().fit("strains.csv", seed=1)
        >>> material = bf.Material.from_fit(fit, modulus=206e3)
        """
        found = getattr(fit, "parameters", {})
        if not all(name in found and found[name].ndim for name in ("elastic", "plastic")):
            raise InputError("Give the result of CoffinManson().fit(...).")
        if (cyclic_coefficient is None) != (cyclic_exponent is None):
            raise InputError("Give both cyclic_coefficient and cyclic_exponent, or neither.")
        p = {name: np.tile(values.values.ravel(), 25) for name, values in found.items()}
        strength, n = _check("modulus", modulus) * p["elastic"], p["b"] / p["c"]
        cyclic: Any = strength / p["plastic"] ** n
        if cyclic_coefficient is not None:
            cyclic = _check("cyclic_coefficient", cyclic_coefficient)
            n = _check("cyclic_exponent", cyclic_exponent)
        factor = np.random.default_rng(check_count("seed", seed, 0)).normal(0, p["sigma"])
        columns = modulus, cyclic, n, strength, p["b"], p["plastic"], p["c"], factor
        draws, material = np.column_stack(np.broadcast_arrays(*columns)), object.__new__(cls)
        material.law = Law(draws.mean(axis=0), np.cov(draws.T), draws)
        return material

    def summary(self) -> pd.DataFrame:
        """Each property's mean and standard deviation.

        Returns
        -------
        DataFrame
            `mean` and `sd` by property. The last row, `log_life_factor`, is a fit's scatter.

        Examples
        --------
        >>> fit = bf.CoffinManson().fit("strains.csv", seed=1)
        >>> material = bf.Material.from_fit(fit, modulus=206e3)
        >>> material.summary()
        """
        columns = {"mean": self.law.mean, "sd": np.sqrt(np.diag(self.law.covariance))}
        return pd.DataFrame(columns, index=[*PROPERTIES, "log_life_factor"])


def normal_draws(rng: np.random.Generator, mean: Floats, covariance: Floats, count: int) -> Floats:
    """Through the correlations, since the variables differ by many orders of magnitude."""
    sd = np.sqrt(np.diag(covariance))
    unit = np.where(sd > 0, sd, 1)
    correlation = covariance / np.outer(unit, unit)
    return mean + sd * rng.multivariate_normal(0 * mean, correlation, count, method="eigh")


def _covariance(means: Floats, variation: ArrayLike | None, covariance: ArrayLike | None) -> Floats:
    if (variation is None) == (covariance is None):
        raise InputError("Give either variation= or covariance=. For no scatter, give variation=0.")
    if variation is not None:
        shares = as_column("variation", variation)
        if len(shares) not in (1, 7) or not ((shares >= 0) & (shares < 1)).all():
            raise InputError("variation must be one or seven fractions (write 0.075 for 7.5%).")
        return np.diag((shares * means) ** 2)
    matrix = np.array(covariance, dtype=float)
    if matrix.shape == (7, 7) and np.isfinite(matrix).all():
        relative = matrix / np.outer(means, means)
        if np.allclose(relative, relative.T) and np.linalg.eigvalsh(relative)[0] > -1e-12:
            return matrix
    raise InputError("covariance must be a symmetric, positive semi-definite 7 × 7 matrix.")
