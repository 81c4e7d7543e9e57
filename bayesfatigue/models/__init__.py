"""The model families: one file or folder each, with all that is its own."""

MODELS = {
    "weibull": "weibull.model",
    "average": "average.model",
    "knee": "knee",
    "fan": "fan",
    "weibull-ii": "weibull.model_ii",
    "strain-life": "weibull.model",
    "walker": "walker.model",
    "constant-life": "walker.model",
    "exponential": "mean_stress.model",
    "mean-stress-weibull": "mean_stress.model",
    "mean-stress-gumbel": "mean_stress.model",
    "coffin-manson": "coffin_manson",
    "basquin": "basquin",
    "basquin-weibull": "basquin",
    "random-fatigue-limit": "fatigue_limit",
}
"""The models of lives, by their names on the command line, and the modules that define them."""
OTHERS = {
    "crack-growth": "crack.model",
    "staircase": "staircase.model",
    "series": "series.model",
    "code-curve": "code_curve.model",
}
