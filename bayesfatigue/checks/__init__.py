"""Checks of a model against its tests, and of models against each other."""
