"""Service loads. Nothing here knows about fields or fitting."""
