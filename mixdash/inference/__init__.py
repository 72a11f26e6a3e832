"""The algorithms, each under its published name, and the one driver that runs them to a precision."""
