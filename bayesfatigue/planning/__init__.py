"""Choosing further tests by what they are expected to teach. It sees only fields."""
