"""Validated specimen tables, file reading and the bundled data sets."""

MEASURES = ("range", "amplitude", "maximum")
CYCLES_UNITS = ("cycles", "thousands", "millions", "reversals", "log10", "ln")
LOAD_CYCLES_UNITS = (*CYCLES_UNITS, "cumulative")
