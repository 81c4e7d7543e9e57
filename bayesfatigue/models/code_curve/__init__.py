"""A design code's S-N curve, which needs no tests."""
