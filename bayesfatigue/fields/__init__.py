"""What every field shares: the base classes, scatter laws, array operations and queries."""
