"""Bayesian fatigue analysis: from fatigue tests to a failure probability with its uncertainty.

The names below are the public interface. Every submodule but `datasets` is internal.
"""

from bayesfatigue import datasets
from bayesfatigue._version import __version__
from bayesfatigue.classical.estimate import Estimate
from bayesfatigue.damage.result import Damage
from bayesfatigue.data.reading import read_specimens
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.errors import (
    ConvergenceWarning,
    DataWarning,
    EstimationError,
    ExtrapolationWarning,
    FatigueWarning,
    InputError,
)
from bayesfatigue.inference.fit import Fit, load
from bayesfatigue.inference.mean_stress import ExponentialModel, MeanStressGumbel, MeanStressWeibull
from bayesfatigue.inference.weibull import WeibullField
from bayesfatigue.loads.blocks import Blocks, read_blocks
from bayesfatigue.prediction import Predictor

__all__ = [
    "Blocks",
    "ConvergenceWarning",
    "Damage",
    "DataWarning",
    "Estimate",
    "EstimationError",
    "ExponentialModel",
    "ExtrapolationWarning",
    "FatigueWarning",
    "Fit",
    "InputError",
    "MeanStressGumbel",
    "MeanStressWeibull",
    "Predictor",
    "Specimens",
    "WeibullField",
    "__version__",
    "datasets",
    "load",
    "read_blocks",
    "read_specimens",
]
