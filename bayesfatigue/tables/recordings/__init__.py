"""The binary files of rigs, loggers and simulations. One of their channels becomes a table."""
