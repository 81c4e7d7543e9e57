"""Pascual and Meeker's random fatigue-limit model."""
