"""The binary files of rigs, loggers and simulations."""
