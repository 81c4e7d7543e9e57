"""Priors, PyMC graphs, sampling, diagnostics, the Fit and its file."""
