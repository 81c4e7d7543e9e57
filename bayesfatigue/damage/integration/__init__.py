"""From the rules' lives to probabilities: over the parts, over the draws, and back to a time."""
