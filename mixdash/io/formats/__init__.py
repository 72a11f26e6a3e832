"""Each kind of source, and its way to a table."""
