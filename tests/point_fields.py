"""Point estimates of every kind of field, all with lives of about 1e5 cycles at a stress of 350."""

import numpy as np

import bayesfatigue as bf
from bayesfatigue.models.basquin import BasquinSN
from bayesfatigue.models.fan import FanSN
from bayesfatigue.models.fatigue_limit import FatigueLimitSN
from bayesfatigue.models.knee import KneeSN
from bayesfatigue.models.weibull.field import WeibullSN
from bayesfatigue.models.weibull.model_ii import WeibullIISN

LINE = {"log_life": 11.0, "slope": 5.0, "scatter": 0.3, "log_reference": np.log(400)}
BENT = LINE | {"curvature": 1.1, "inverse_shape": 0.3}
FIELDS = {
    "basquin": BasquinSN(LINE, options={"law": "lognormal"}),
    "weibull": WeibullSN(BENT),
    "weibull-ii": WeibullIISN(BENT),
    "knee": KneeSN(LINE | {"log_knee": 14.0, "limit_scatter": 0.06}),
    "fan": FanSN(LINE | {"bend": 0.8, "fanning": 3.0}),
    "random limit": FatigueLimitSN(
        {"beta0": 24.0, "beta1": -2.5, "sigma": 0.3, "mu_gamma": np.log(200), "sigma_gamma": 0.05}
    ),
}


def predictor(name, **about):
    about = {"measure": "amplitude"} | about
    tests = bf.Specimens(stress=[400, 340, 280], cycles=[6e4, 1.5e5, 6e5], **about)
    return bf.Predictor(FIELDS[name], tests)


def risk(field, load, **options):
    options = {"rule": "miner", "below_limit": "none"} | options
    return field.damage(load, **options).final_probability.mean().item()
