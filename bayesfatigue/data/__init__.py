"""Validated specimen tables, file reading and the bundled data sets."""
