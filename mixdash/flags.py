"""What `--help` says of each setting, and of each of the reader's options."""

SETTINGS = {
    "alpha": "evenness of the component sizes: the Dirichlet parameter (1)",
    "mu": "centre of the components' means (a round value near the mean)",
    "tau": "variance within a component over that between their means (the paper's rule)",
    "gamma": "shape of the precision's Gamma prior (2)",
    "delta": "spread within a component: the rate of that prior (the paper's rule)",
    "beta": "evenness of a class's chances, in columns of categories: the Dirichlet parameter (1)",
    "covariance": "of several columns of numbers: full, diagonal or auto (auto, or full if --delta is given)",
    "prior": "on k: poisson:L, uniform, shifted-poisson:L, geometric:P, negative-binomial:R,P, bnb:R,A,B "
    "or weights:W1,W2,... (poisson:1)",
    "kmax": "largest k (50)",
    "fixed_k": "exactly this many components, in place of the prior on k (none)",
    "method": "auto, exact, bayes-factor, star, dagger or allocation (auto)",
    "precision": "largest standard error of any probability (0.005; for robustness, 0.01)",
    "max_seconds": "stop sampling after this long, and say so (120)",
    "rounding": "the width that the values were rounded to, local, auto or none (auto where ties matter, "
    "unless --delta is given)",
    "seed": "the same seed gives the same answer (0)",
    "separation": "how far the density must dip, as a share of the lower peak, to part two groups "
    "(0.3, or 0.68 in several columns)",
    "family": "what one component is: normal, poisson, binomial or categorical (whichever the data imply)",
}
READING = {
    "column": "a name, or a number from 1 (the likeliest measurement)",
    "columns": "several, as in a,b, or all; then give --mu and --delta for each column of numbers, as in "
    "3.5,70",
    "categorical": "those of the columns that hold categories, or all or none (those that hold text)",
    "incomplete": "keep or drop a row with some empty cells (keep, unless under a tenth of a table of "
    "numbers)",
    "exposure": "the column of each count's time or size",
    "trials": "the column of each count's number of trials, or one number for all",
    "errors": "the column of each value's standard deviation of measurement, or one number for all",
    "upper": "the column of each value's upper end; -inf and inf are open",
    "period": "the length of the circle that the values lie on, such as 24 or 360",
    "sheet": "of a workbook: a name, or a number from 1",
    "by": "the column whose levels fit, groups, robustness and suggest analyse apart",
    "counts": "the column that says how often each value occurred",
    "encoding": "such as utf-8 or cp1252 (detected)",
    "delimiter": "comma, semicolon, tab, bar, spaces, aligned, none, list or one character (detected)",
    "decimal": "point or comma (detected)",
    "header": "the line of the column names; 0 for none; left or top (detected)",
}
