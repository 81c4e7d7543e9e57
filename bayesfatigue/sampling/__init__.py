"""Priors, the PyMC graph, compiling, NUTS and diagnostics. Nothing here knows a model."""
