"""Crack growth."""

FORMS = ("weibull", "gumbel")
