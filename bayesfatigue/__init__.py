"""Bayesian fatigue analysis: from fatigue tests to a failure probability with its uncertainty.

The names below are the public interface. Every submodule but `datasets` is internal.
"""

from bayesfatigue import datasets
from bayesfatigue._version import __version__
from bayesfatigue.checks.compare import compare
from bayesfatigue.checks.result import Checks, PriorChecks
from bayesfatigue.classical.curves import rank_curves
from bayesfatigue.classical.estimate import BendersEstimate, Estimate
from bayesfatigue.damage.component import Component
from bayesfatigue.damage.result import Damage
from bayesfatigue.damage.strain_life.dispersion import Dispersion, strain_life_damage
from bayesfatigue.damage.strain_life.material import Material
from bayesfatigue.data.crack_reading import read_crack_paths
from bayesfatigue.data.cracks import CrackPaths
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
from bayesfatigue.inference.coffin_manson import CoffinManson
from bayesfatigue.inference.crack import CrackGrowth
from bayesfatigue.inference.crack_fit import CrackFit
from bayesfatigue.inference.fit import Fit
from bayesfatigue.inference.loading import load
from bayesfatigue.inference.mean_stress import ExponentialModel, MeanStressGumbel, MeanStressWeibull
from bayesfatigue.inference.rivals import Basquin, BasquinWeibull, RandomFatigueLimit
from bayesfatigue.inference.weibull import StrainLifeField, WeibullField, WeibullFieldII
from bayesfatigue.loads.blocks import Blocks, Histogram
from bayesfatigue.loads.gaussian import GaussianLoad
from bayesfatigue.loads.history import History
from bayesfatigue.loads.random import RandomBlocks, RandomCycles
from bayesfatigue.loads.reading import read_blocks, read_history, read_psd
from bayesfatigue.prediction import Predictor
from bayesfatigue.pylife import from_pylife

__all__ = [
    "Basquin",
    "BasquinWeibull",
    "BendersEstimate",
    "Blocks",
    "Checks",
    "CoffinManson",
    "Component",
    "ConvergenceWarning",
    "CrackFit",
    "CrackGrowth",
    "CrackPaths",
    "Damage",
    "DataWarning",
    "Dispersion",
    "Estimate",
    "EstimationError",
    "ExponentialModel",
    "ExtrapolationWarning",
    "FatigueWarning",
    "Fit",
    "GaussianLoad",
    "Histogram",
    "History",
    "InputError",
    "Material",
    "MeanStressGumbel",
    "MeanStressWeibull",
    "Predictor",
    "PriorChecks",
    "RandomBlocks",
    "RandomCycles",
    "RandomFatigueLimit",
    "Specimens",
    "StrainLifeField",
    "WeibullField",
    "WeibullFieldII",
    "__version__",
    "compare",
    "datasets",
    "from_pylife",
    "load",
    "rank_curves",
    "read_blocks",
    "read_crack_paths",
    "read_history",
    "read_psd",
    "read_specimens",
    "strain_life_damage",
]
