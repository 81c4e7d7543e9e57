"""Plots, pages and exports, drawn from values that the results hand down."""
