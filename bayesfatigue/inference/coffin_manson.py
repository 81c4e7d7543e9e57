"""The Coffin-Manson-Basquin strain-life curve as a model to fit."""

from bayesfatigue.data.specimens import Specimens
from bayesfatigue.errors import InputError
from bayesfatigue.inference.design import check_levels, single_stress, strain_factor
from bayesfatigue.inference.model import Model, Problem
from bayesfatigue.inference.spaces.coffin_manson import CoffinMansonSpace


class CoffinManson(Model):
    """The strain-life curve Δε / 2 = elastic (2N)^b + plastic (2N)^c, with lognormal lives.

    `elastic` is σ'f / E, `plastic` is ε'f, and `sigma` the standard deviation of ln N. The tests
    must say whether their strain is a range or an amplitude. `Material.from_fit` takes the result.

    Parameters
    ----------
    priors
        As for `WeibullField`.
    """

    name, _prior_table = "coffin-manson", "coffin-manson"
    _title = "Coffin-Manson-Basquin strain-life curve"
    _statement = (
        "The median life N solves Δε / 2 = elastic (2N)^b + plastic (2N)^c, and ln N is normal "
        "with the deviation sigma. Run-outs are censored observations."
    )

    def _problem(self, data: Specimens) -> Problem:
        data = single_stress(data, self.name)
        if data.info.measure not in ("range", "amplitude"):
            raise InputError(
                f"The model {self.name} must know whether the strain is a range or an amplitude. "
                "Say which with measure= (--measure)."
            )
        space = CoffinMansonSpace(data, self._priors, strain_factor(data))
        return Problem(space, self._priors, check_levels(data))
