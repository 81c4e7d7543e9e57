"""The options by which a load's file is read."""

import re

FILE = ("sheet", "decimal", "encoding", "headings", "ignore_columns")
BLOCKS = ("stress_column", "cycles_column", "cycles_unit", "measure")
SIGNAL = ("load_column", "join_gaps")
PSD = ("frequency_column", "psd_column")
PREFIXED = (*BLOCKS, *FILE)
"""Where tests and a load are read together, the load has these options under the prefix `load_`."""
PLAIN = (*SIGNAL, *PSD, "duration", "mean")


def for_the_load(advice: str) -> str:
    """With that prefix on its options and flags."""
    flags = "|".join(name.replace("_", "-").removesuffix("s") for name in PREFIXED)
    advice = re.sub(rf"--({flags})\b", r"--load-\1", advice)
    return re.sub(rf"\b({'|'.join(PREFIXED)})=", r"load_\1=", advice)
