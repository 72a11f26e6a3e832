"""From draws to answers: the fit, the atlas, sensitivity, the groups and the checks."""
