"""The fields of one stress, on an equivalent stress that is fitted with them."""

CURVES = ("weibull", "knee", "fan")
