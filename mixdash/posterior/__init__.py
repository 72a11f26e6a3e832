"""From draws to answers: the fit, the atlas, robustness, the groups, the rule and the checks."""
