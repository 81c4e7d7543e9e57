"""Following the realizations of a random load in their order."""
