"""The maps that several families share."""

import numpy as np
import pytest

import bayesfatigue as bf
from bayesfatigue.fields.ops import NUMPY


@pytest.mark.parametrize(
    "model", [bf.Basquin, bf.RandomFatigueLimit, bf.WeibullFieldII, bf.KneeCurve, bf.FanCurve]
)
def test_the_transforms(censored, model):
    space = model()._prepare(censored).space
    free, steps = np.linspace(-1, 1, len(space.priors)), 1e-6 * np.eye(len(space.priors))
    jacobian = (space.coordinates(free + steps) - space.coordinates(free - steps)) / 2e-6
    assert space.constrain(NUMPY, free, space.constants)[1] == pytest.approx(
        np.linalg.slogdet(jacobian)[1]
    )
    assert space.unconstrain(NUMPY, space.coordinates(free), space.constants) == pytest.approx(free)
