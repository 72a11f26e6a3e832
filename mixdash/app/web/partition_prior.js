// The priors on k and the paper's tables, as `mixdash.partition_prior` has them. Arrays start at k = 1.

// Stirling's series, after the recurrence has raised x to 10.
function logGamma(x) {
  let product = 1;
  for (; x < 10; x++) product *= x;
  const r = 1 / (x * x);
  const series = (1 / 12 - r * (1 / 360 - r * (1 / 1260 - r / 1680))) / x;
  return (x - 0.5) * Math.log(x) - x + 0.5 * Math.log(2 * Math.PI) + series - Math.log(product);
}

export const range = (first, count) => Array.from({ length: Math.max(count, 0) }, (_, at) => first + at);
const LOG_FACTORIALS = range(1, 501).map(logGamma);
const rising = (k, r) => logGamma(r + k - 1) - logGamma(k);
const LOG_WEIGHTS = {
  poisson: (k, rate) => k * Math.log(rate) - logGamma(k + 1),
  uniform: () => 0,
  "shifted-poisson": (k, rate) => k * Math.log(rate) - logGamma(k),
  geometric: (k, p) => k * Math.log1p(-p),
  "negative-binomial": (k, r, p) => rising(k, r) + k * Math.log1p(-p),
  bnb: (k, r, a, b) => rising(k, r) + logGamma(k - 1 + b) - logGamma(r + a + k - 1 + b),
  fixed: (k, only) => Math.log(k === only),
  weights: (k, ...weights) => Math.log(weights[k - 1] ?? 0),
};

export function parsed(prior) {
  const [name, numbers] = prior.split(":");
  return [name, numbers?.split(",").map(Number) ?? []];
}

// Zeros where every term is.
export function normalised(logs) {
  const top = Math.max(...logs);
  const terms = logs.map((log) => Math.exp(log - top) || 0);
  const total = terms.reduce((sum, term) => sum + term, 0) || 1;
  return terms.map((term) => term / total);
}

// log π(k), up to a constant.
export function logPrior(prior, kmax) {
  const [name, numbers] = parsed(prior);
  return range(1, kmax).map((k) => LOG_WEIGHTS[name](k, ...numbers));
}

const logScale = (k, n, alpha) => logGamma(k * alpha) - logGamma(k * alpha + n);
const logLabellings = (k, h) => LOG_FACTORIALS[k] - LOG_FACTORIALS[k - h];

// The first `count` bounds: the maximum over h of P[k | h] ∝ π(k) k! / (k - h)! Γ(kα) / Γ(kα + n).
export function bounds(logs, n, alpha, count) {
  const scaled = logs.map((log, at) => log + logScale(at + 1, n, alpha));
  const best = range(1, Math.min(count, logs.length)).fill(0);
  for (let h = 1; h <= Math.min(n, best.length); h++) {
    const given = normalised(scaled.map((log, at) => (at + 1 < h ? -Infinity : log + logLabellings(at + 1, h))));
    best.forEach((most, at) => (best[at] = Math.max(most, given[at])));
  }
  return best;
}

// Tables 1, 3 and 5 in logs, from k = h.
export function logRatios(logs, n, alpha, h) {
  const ks = range(h, logs.length - h + 1);
  const rescaling = ks.map((k) => logScale(k, n, alpha) - logScale(h, n, alpha));
  const marginal = ks.map((k, at) => logLabellings(k, h) - LOG_FACTORIALS[h] + rescaling[at]);
  const atH = logs[h - 1] > -Infinity ? logs[h - 1] : NaN;
  return { marginal, rescaling, posterior: ks.map((k, at) => marginal[at] + logs[k - 1] - atH) };
}
