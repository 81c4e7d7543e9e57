"""From files of tests and loads to one result, as the command `assess` gives it."""
