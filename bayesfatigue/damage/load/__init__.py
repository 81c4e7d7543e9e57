"""A load as the rules take it: its realizations, and one pass of it."""
