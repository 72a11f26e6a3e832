"""The table: which rows of a grid are names, which data, and which neither."""
