"""The average of several models, which knows how far they disagree."""
