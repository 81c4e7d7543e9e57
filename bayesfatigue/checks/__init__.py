"""Checks of a field against its tests. What needs a refit is handed a function."""
