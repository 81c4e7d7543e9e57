"""From a nominal stress range to a life: Neuber, Ramberg-Osgood, Coffin-Manson; (6.1) to (6.3)."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bayesfatigue.damage.strain_life.jets import Jet
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.ops import NUMPY
from bayesfatigue.fields.powers import Power, newton_step, power_sum_root


class Local(NamedTuple):
    stress_range: Any
    strain_amplitude: Any
    life: Any


def _root(first: Power, second: Power) -> Any:
    if not isinstance(first[0], Jet):
        return power_sum_root(NUMPY, first, second)
    a, b, c, d = (getattr(x, "value", x) for x in (*first, *second))
    t = power_sum_root(NUMPY, (a, b), (c, d))
    # From the root, one step makes the first derivatives exact and another the second.
    return newton_step(Jet, newton_step(Jet, t, first, second), first, second)


def local_response(notched_range: Floats, properties: Sequence[Any]) -> Local:
    """At the notch root, for Kf times the nominal range. The properties are arrays or Jets."""
    modulus, cyclic, n, strength, b, ductility, c, log_factor = properties
    f: Any = Jet if isinstance(modulus, Jet) else np
    log_modulus, log_cyclic = f.log(modulus), f.log(cyclic)
    energy = 2 * np.log(notched_range / 2) - log_modulus
    # Neuber's σ ε = (Kf S)² / E in amplitudes, solved for -ln σ so that both powers fall.
    log_stress = -_root((-log_modulus - energy, -2.0), (-log_cyclic / n - energy, -1 - 1 / n))
    log_strain = energy - log_stress
    elastic, plastic = f.log(strength) - log_modulus, f.log(ductility)
    log_reversals = _root((elastic - log_strain, b), (plastic - log_strain, c))
    return Local(2 * f.exp(log_stress), f.exp(log_strain), f.exp(log_reversals + log_factor) / 2)
