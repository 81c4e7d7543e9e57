"""An S-N model of one's own."""

import bayesfatigue as bf


class Stromeyer(bf.CurveModel):
    """Stromeyer's curve: ln N = m - k ln((S - limit) / 100 MPa) + sigma z, with z normal."""

    name = "stromeyer"
    limit = "limit"
    parameters = {
        "m": {"distribution": "normal", "mean": 12, "sigma": 4},
        "k": {"distribution": "lognormal", "median": 2.5, "sigma": 0.6},
        "limit": {"distribution": "lognormal", "median": 50, "sigma": 0.8},
        "sigma": {"distribution": "lognormal", "median": 0.4, "sigma": 0.8},
    }

    def curve(self, stress, math, m, k, limit, sigma):
        return m - k * math.log((stress - limit) / 100), sigma
