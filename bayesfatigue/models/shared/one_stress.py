"""Preparing the tests and the priors for a model of one stress."""

from dataclasses import replace

import numpy as np

from bayesfatigue.data.design import check_levels, single_stress
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.sampling.priors import Priors


def with_reference(priors: Priors, data: Specimens, notes: list[str], central: bool) -> Priors:
    """The priors with their reference stress. A doubtful one adds to `notes`."""
    # The highest stress is known before testing, is above the endurance limit as soon as anything
    # fails, and does not move when run-outs are added below.
    default = np.exp(np.log(data.stress).mean()) if central else data.stress.max()
    numbers = {"reference_stress": float(default), **priors.numbers}
    reference = numbers["reference_stress"]
    lowest = data.stress[~data.runout | central].min()
    if not lowest <= reference <= 2 * data.stress.max():
        notes.append(
            f"The priors' reference stress, {reference:g}, is outside the stresses that broke "
            "specimens. Check its unit. The fit takes it to be above the endurance limit."
        )
    return replace(priors, numbers=numbers)


def sn_design(
    data: Specimens, model: str, priors: Priors, curved: bool = True, central: bool = False
) -> tuple[Specimens, Priors, list[str]]:
    """For a model of one stress: its tests, its priors with a reference, and the warnings.

    A `central` reference is by default the geometric mean of the tested stresses.
    """
    data = single_stress(data, model)
    notes = check_levels(data, curved=curved)
    return data, with_reference(priors, data, notes, central), notes
