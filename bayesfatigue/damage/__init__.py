"""Damage accumulation. It sees only a field and a load."""

RULES = ("recursion", "miner", "taylor")
