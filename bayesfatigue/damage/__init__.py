"""Damage accumulation. It sees only a field and a load."""

RULES = ("recursion", "miner", "taylor")
BELOW_LIMIT = ("none", "haibach", "elementary")
CORRECTIONS = ("walker", "swt", "goodman", "fkm")
EQUIVALENT_STRESSES, EXTENTS = ("mises", "principal", "plane"), ("volume", "surface")
