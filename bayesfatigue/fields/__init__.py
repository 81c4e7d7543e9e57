"""Each model's mathematics. Nothing here knows about fitting or imports PyMC."""

from bayesfatigue.fields.base import Field, Load
from bayesfatigue.fields.coffin_manson import CoffinMansonSN
from bayesfatigue.fields.mean_stress import MeanStressSN
from bayesfatigue.fields.weibull import WeibullSN

FIELDS: dict[str, type[Field]] = {
    field.kind: field for field in (WeibullSN, MeanStressSN, CoffinMansonSN)
}

__all__ = ["FIELDS", "Field", "Load", "MeanStressSN", "WeibullSN"]
