"""From a file as saved to named columns of numbers. Nothing here knows a fatigue model."""
