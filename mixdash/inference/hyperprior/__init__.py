"""Default hyperparameters by the paper's rule, and the chains under hyperpriors that the rule reads."""
