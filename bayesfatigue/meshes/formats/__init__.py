"""A reader for each library that opens solvers' files. Each gives the `Content` of a file."""
