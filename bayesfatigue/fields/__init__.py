"""Each model's mathematics. Nothing here knows about fitting or imports PyMC."""

from bayesfatigue.fields.base import Field, IndexField, Load
from bayesfatigue.fields.basquin import BasquinSN
from bayesfatigue.fields.coffin_manson import CoffinMansonSN
from bayesfatigue.fields.crack import CrackField
from bayesfatigue.fields.fatigue_limit import FatigueLimitSN
from bayesfatigue.fields.mean_stress import MeanStressSN
from bayesfatigue.fields.weibull import WeibullSN
from bayesfatigue.fields.weibull_ii import WeibullIISN

FIELDS: dict[str, type[Field]] = {
    field.kind: field
    for field in (
        WeibullSN,
        MeanStressSN,
        CoffinMansonSN,
        BasquinSN,
        FatigueLimitSN,
        WeibullIISN,
        CrackField,
    )
}

__all__ = ["FIELDS", "FatigueLimitSN", "Field", "IndexField", "Load", "MeanStressSN", "WeibullSN"]
