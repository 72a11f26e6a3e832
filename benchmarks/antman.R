# Runs AntMAN, where it is installed, on mixdash's model. For each seed it prints CPU seconds and pi(k | x).
# usage: Rscript antman.R VALUES FAMILY ALPHA MU TAU GAMMA DELTA ITERATIONS THIN FIRST_SEED LAST_SEED
# With several columns, MU and DELTA have commas.
suppressMessages(library(AntMAN))
given <- commandArgs(TRUE)
y <- drop(unname(as.matrix(read.table(given[1]))))
p <- setNames(lapply(strsplit(given[-(1:2)], ","), as.numeric), c("alpha", "mu", "tau", "gamma", "delta", "iterations", "thin", "first", "last"))
if (given[2] == "poisson") y <- as.integer(y)
component <- if (given[2] == "poisson") {
  AM_mix_hyperparams_unipois(alpha0 = p$tau * p$mu, beta0 = p$tau)
} else if (is.matrix(y)) {
  AM_mix_hyperparams_multinorm(mu0 = p$mu, ka0 = p$tau, nu0 = 2 * p$gamma + ncol(y) - 1, Lam0 = 2 * diag(p$delta))
} else {
  AM_mix_hyperparams_uninorm(m0 = p$mu, k0 = p$tau, nu0 = 2 * p$gamma, sig02 = p$delta / p$gamma)
}
for (seed in p$first:p$last) {
  set.seed(seed)
  spent <- system.time(fit <- AM_mcmc_fit(
    y, component,
    init_K = 3,
    mix_components_prior = AM_mix_components_prior_pois(Lambda = 1),
    mix_weight_prior = AM_mix_weights_prior_gamma(gamma = p$alpha),
    mcmc_parameters = AM_mcmc_parameters(
      niter = p$iterations, burnin = p$iterations %/% 20, thin = p$thin, verbose = 0, parallel = FALSE
    )
  ))
  # AntMAN puts Poisson(1) on k - 1, and the paper on k. Their ratio is 1 / k.
  weights <- tabulate(unlist(fit$M), 50) / 1:50
  cat("result", spent[["user.self"]] + spent[["sys.self"]], weights / sum(weights), "\n")
}
