"""Several series of tests in one hierarchical model."""
