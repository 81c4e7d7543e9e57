"""The σmin/σmax models: exponential, Weibull and Gumbel."""

# The coefficients that each submodel, the 2008 paper's (22) to (25), holds at zero.
SUBMODELS = {
    "linear": ("C4", "C5", "C6", "C7"),
    "fixed-life-asymptote": ("C1", "C6", "C7"),
    "fixed-stress-asymptote": ("C7",),
    "general": (),
}
SCALES = ("log", "linear")
