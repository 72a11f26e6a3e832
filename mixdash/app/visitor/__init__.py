"""One visitor's data, settings and address, from run to run and across a reload."""
