"""Ferreira and Freire (2001): the dispersion of Miner's sum in the local strain approach."""
