"""How much of the answer is the prior: grids, maps, ranges and tipping points."""
