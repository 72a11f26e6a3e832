"""From bytes to observations: the reader, how values were recorded, and the examples."""
