"""The column: from a table to a sample."""
