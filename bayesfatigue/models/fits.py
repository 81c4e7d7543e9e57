"""The classes of fits, for users. One may be made from any tree, so every model must be known."""

from bayesfatigue.models import MODELS, OTHERS
from bayesfatigue.models.crack.fit import CrackFit as CrackFit
from bayesfatigue.models.saved import defined
from bayesfatigue.models.staircase.fit import StaircaseFit as StaircaseFit
from bayesfatigue.results.fit import Fit as Fit

for _name in MODELS | OTHERS:
    defined(_name)
