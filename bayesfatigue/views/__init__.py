"""Results as text for a terminal, and as the same values for JSON."""
