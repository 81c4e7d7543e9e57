"""The procedures that reviewers know, after the standards. They need no priors and no sampler."""

STANDARDS = ("e739", "tolerance", "characteristic", "pearl-string")
CLASSING_CYCLES = 2e6
"""The life at whose strength welds are classed."""
