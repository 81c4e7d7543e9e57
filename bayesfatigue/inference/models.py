"""Every model, by its name on the command line."""

from bayesfatigue.inference.coffin_manson import CoffinManson
from bayesfatigue.inference.mean_stress import ExponentialModel, MeanStressGumbel, MeanStressWeibull
from bayesfatigue.inference.model import Model
from bayesfatigue.inference.rivals import Basquin, BasquinWeibull, RandomFatigueLimit
from bayesfatigue.inference.weibull import StrainLifeField, WeibullField, WeibullFieldII

MODELS: dict[str, type[Model]] = {
    model.name: model
    for model in (
        WeibullField,
        WeibullFieldII,
        StrainLifeField,
        ExponentialModel,
        MeanStressWeibull,
        MeanStressGumbel,
        CoffinManson,
        Basquin,
        BasquinWeibull,
        RandomFatigueLimit,
    )
}
