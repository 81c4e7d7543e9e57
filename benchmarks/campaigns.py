"""Simulated test campaigns from known fields, and a store that lets a long study resume."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import bayesfatigue as bf
from bayesfatigue.models.saved import defined

RESULTS = Path(__file__).with_name("results")


@dataclass(frozen=True)
class Truth:
    """A material, its five stress levels, and the count at which tests are stopped."""

    levels: tuple[float, ...]
    stop: float
    lives: Callable[[np.ndarray, np.random.Generator], np.ndarray]

    @property
    def probed(self) -> list[float]:
        """The high, middle and low tested stress."""
        return list(self.levels[::2])

    def campaign(self, tests: int, seed: int) -> bf.Specimens:
        stress = np.resize(self.levels, tests)
        lives = self.lives(stress, np.random.default_rng([tests, seed, 2]))
        return bf.Specimens(
            stress=stress, cycles=lives.clip(max=self.stop), runout=lives > self.stop
        )

    def quantile(self, probability: float) -> np.ndarray:
        """At the probed stresses, from four million lives each."""
        rng = np.random.default_rng(0)
        lives = [self.lives(np.full(4_000_000, stress), rng) for stress in self.probed]
        return np.quantile(lives, probability, axis=1, method="inverted_cdf")


def _weibull(B: float, C: float, threshold: float, delta: float, beta: float) -> Callable:
    def lives(stress: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return np.exp(
            B + (threshold + delta * rng.weibull(beta, len(stress))) / (np.log(stress) - C)
        )

    return lives


def _random_fatigue_limit(stress: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Pascual and Meeker's (1999) fit of the laminate panel."""
    excess = stress - rng.lognormal(5.366, 0.031, len(stress))
    with np.errstate(divide="ignore"):
        return 1e3 * np.exp(rng.normal(30.272, 0.289, len(stress)) - 5.1 * np.log(excess.clip(0)))


_LAMINATE = (380.0, 340.0, 300.0, 280.0, 270.0)
TRUTHS = {
    "Holmen-like": Truth(
        (0.95, 0.9, 0.825, 0.75, 0.675), 2e6, _weibull(-9.564, -0.9402, 11.25, 1.778, 3.467)
    ),
    "laminate-like": Truth(_LAMINATE, 2e7, _weibull(-0.3344, 4.8824, 11.1, 1.187, 2.778)),
    # A slope of 4 that changes by an eighth over the tests.
    "nearly straight": Truth(
        (250.0, 200.0, 150.0, 120.0, 100.0), 3e6, _weibull(-47, np.log(150) - 15, 880, 22, 4)
    ),
    "random fatigue limit": Truth(_LAMINATE, 2e7, _random_fatigue_limit),
}


def named(model: str) -> Any:
    """A model by its name, perhaps with a prior set's after a colon."""
    name, *priors = model.split(":")
    return defined(name).model(*priors)


def resumed(name: str, cases: Iterable[dict[str, Any]], run: Callable[..., dict]) -> pd.DataFrame:
    """Run each case that results/NAME.jsonl lacks. Delete that file after changing the package."""
    RESULTS.mkdir(exist_ok=True)
    path, done = RESULTS / f"{name}.jsonl", {}
    for line in path.read_text().splitlines() if path.exists() else []:
        if line.endswith("]"):  # An interrupted run may leave half a line.
            case, found = json.loads(line)
            done[json.dumps(case)] = found
    rows = []
    for case in cases:
        if (key := json.dumps(case)) not in done:
            done[key] = run(**case)
            with path.open("a") as file:
                file.write("\n" + json.dumps([case, done[key]]))
        rows.append(case | done[key])
    return pd.DataFrame(rows)
