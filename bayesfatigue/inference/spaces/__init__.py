"""For each model, the space that the sampler moves in and its map onto the model's parameters."""
