"""What a sampler is asked for, and what it reports."""

import secrets
from dataclasses import dataclass, replace
from typing import Self

from bayesfatigue.errors import check_choice, check_count, check_fraction

NUTPIE, PYMC = "nutpie", "pymc"
OUTSIDE = "outside"
"""In place of a sampler, for draws that the user has brought."""
VARYING = "_varying"
"""Ends the name of a constant which tells that a likelihood's parameters vary by specimen."""
STATISTICS: tuple[str, ...] = ("diverging", "energy", "n_steps", "step_size", "lp", "tree_depth")
STATISTICS += ("acceptance_rate", "reached_max_treedepth")
"""Under ArviZ's names."""


@dataclass(frozen=True)
class Settings:
    seed: int
    draws: int
    tune: int
    chains: int
    target_accept: float | None
    """None leaves it to the model."""
    thin: int = 1
    sampler: str = NUTPIE

    @classmethod
    def checked(
        cls,
        seed: int | None,
        draws: int,
        tune: int,
        chains: int,
        target_accept: float | None,
        sampler: str = NUTPIE,
    ) -> Self:
        check_choice("sampler", sampler, (NUTPIE, PYMC))
        if target_accept is not None:
            target_accept = check_fraction("target_accept", target_accept)
        return cls(
            seed=secrets.randbits(31) if seed is None else check_count("seed", seed, 0),
            draws=check_count("draws", draws, 10),
            tune=check_count("tune", tune, 10),
            chains=check_count("chains", chains, 2),
            target_accept=target_accept,
            sampler=sampler,
        )

    def careful(self, usual: float) -> Self:
        """Smaller steps, longer tuning and a longer run, thinned to the same number of draws.

        However rough the user's `target_accept`, the steps are smaller than the model's usual ones.
        """
        accept = round(1 - (1 - max(self.target_accept or 0, usual)) / 4, 4)
        return replace(self, tune=2 * self.tune, target_accept=accept, thin=self.thin + 2)
