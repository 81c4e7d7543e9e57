"""Whether a sampler's draws can be trusted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import xarray as xr

from bayesfatigue.sampling.mixing import mixing

RHAT_MAX = 1.01
ESS_MIN = 400
DIVERGENT_SHARE_MAX = 0.0025


@dataclass(frozen=True)
class Diagnostics:
    """The worst figure over all parameters and coordinates, and the verdict `ok`."""

    rhat_max: float
    ess_bulk_min: float
    ess_tail_min: float
    divergences: int
    draws: int
    attempts: int

    @classmethod
    def of(cls, table: Mapping[str, Mapping[str, float]], stats: xr.Dataset, attempts: int) -> Self:
        def column(name: str) -> Any:
            return np.array([row[name] for row in table.values()])

        return cls(
            rhat_max=float(column("rhat").max()),
            ess_bulk_min=float(column("ess_bulk").min()),
            ess_tail_min=float(column("ess_tail").min()),
            divergences=int(stats["diverging"].sum()),
            draws=stats["diverging"].size,
            attempts=attempts,
        )

    @classmethod
    def worst(cls, each: Sequence[Self]) -> Self:
        """Of runs with equally many draws. It is ok only if they all are."""
        return cls(
            rhat_max=float(np.max([one.rhat_max for one in each])),
            ess_bulk_min=float(np.min([one.ess_bulk_min for one in each])),
            ess_tail_min=float(np.min([one.ess_tail_min for one in each])),
            divergences=max(one.divergences for one in each),
            draws=each[0].draws,
            attempts=max(one.attempts for one in each),
        )

    @property
    def problems(self) -> tuple[str, ...]:
        checks = {
            f"R-hat is {self.rhat_max:.3f}, above {RHAT_MAX}": self.rhat_max <= RHAT_MAX,
            f"bulk ESS is {self.ess_bulk_min:.0f}, below {ESS_MIN}": self.ess_bulk_min >= ESS_MIN,
            f"tail ESS is {self.ess_tail_min:.0f}, below {ESS_MIN}": self.ess_tail_min >= ESS_MIN,
            f"{self.divergences} of {self.draws} draws diverged, over {DIVERGENT_SHARE_MAX:.2%}": (
                self.divergences <= DIVERGENT_SHARE_MAX * self.draws
            ),
        }
        return tuple(text for text, passed in checks.items() if not passed)

    @property
    def ok(self) -> bool:
        return not self.problems

    @property
    def warning(self) -> str:
        return (
            f"DO NOT USE THIS FIT: it failed its diagnostics ({'; '.join(self.problems)}). Fit "
            "again with more draws and tuning (draws=4000, tune=2000, target_accept=0.99, or "
            "--draws, --tune and --target-accept). If it still fails, look for a mistyped test or "
            "a prior at odds with the data."
        )

    def __str__(self) -> str:
        return (
            f"{'passed' if self.ok else 'FAILED'}: R-hat {self.rhat_max:.3f}, bulk ESS "
            f"{self.ess_bulk_min:.0f}, tail ESS {self.ess_tail_min:.0f}, "
            f"{self.divergences} of {self.draws} draws diverged"
        )


def convergence_table(posterior: xr.Dataset) -> dict[str, dict[str, float]]:
    """Rank-normalised R-hat and effective sample sizes of every quantity that varies."""
    series = {str(name): v.values for name, v in posterior.items() if name != "coordinates"}
    for name in posterior.coords.get("coordinate", xr.DataArray([])).values:
        series[f"coordinates[{name}]"] = posterior["coordinates"].sel(coordinate=name).values
    varying = (name for name, v in series.items() if "[" in name or v.min() < v.max())
    return {name: mixing(series[name]) for name in varying}
