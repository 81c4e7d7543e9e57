"""A whole part: from its elements and their loads to the links that the damage rules take."""
