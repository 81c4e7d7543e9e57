"""Miner's sum as a lognormal law with Ferreira and Freire's Taylor moments."""

from functools import cached_property

import numpy as np
import scipy

from bayesfatigue.damage.rules.base import Lives, Rule
from bayesfatigue.damage.rules.miner import Lines, in_parts
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.ops import limits_allowed


class Taylor(Rule):
    name, quick = "taylor", True

    @cached_property
    def moments(self) -> tuple[Floats, Floats]:
        """The second-order mean of D and its first-order coefficient of variation, as (draw, row).

        These are (8.3) and (8.4), with the specimen's index as the one random property. Each ln Nᵢ
        then has the deviation σᵢ = sd(I) / sᵢ, and all are perfectly correlated.
        """
        spectrum, means, variations = self.exposure.spectrum, [], []
        for _, part in in_parts(self.draws, spectrum.load.count):
            lines, (mean, deviation) = Lines.of(part, spectrum.load), part.field.scatter.moments()
            terms, sigma = lines.damage(mean), deviation * lines.inverse_rate
            typical = spectrum.counts @ terms
            means.append(typical + spectrum.counts @ (terms * sigma**2) / 2)
            variations.append(spectrum.counts @ (terms * sigma) / np.where(typical > 0, typical, 1))
        return np.hstack(means).T, np.hstack(variations).T

    @cached_property
    def _lognormal(self) -> tuple[Floats, Floats]:
        """The mean and the deviation of ln D."""
        mean, variation = self.moments
        sigma = np.sqrt(np.log1p(variation**2)).clip(1e-12)
        with limits_allowed():
            return np.log(mean) - sigma**2 / 2, sigma

    def log_hazard(self, log_multiple: Floats) -> Floats:
        median, sigma = self._lognormal
        with limits_allowed():
            return np.log(0.0 - scipy.special.log_ndtr(-(log_multiple[:, None] + median) / sigma))

    def tabulate(self) -> Lives:
        median, sigma, scores = *(v.T[..., None] for v in self._lognormal), np.array([-1.0, 1.0])
        laws = scipy.special.ndtr, lambda z: -scipy.special.log_ndtr(-z)
        return Lives.of(sigma * scores - median, scores, *laws)
