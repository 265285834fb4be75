# Ordinary studies on which an interval can be confident and wrong. No treatment has an effect.

source("bench/cohort-designs.R")

normal <- function(n, sd = 1) stats::rnorm(n, 0, sd)

# Two measurements, of which the first confounds by `strength`.
two_measurements <- function(n = 300L, strength = 0, binary = FALSE) {
  data <- data.frame(x = normal(n), z = normal(n))
  data$a <- flip(expit(strength * data$x))
  cbind(data, y = if (binary) flip(expit(data$x - 1)) else data$x + normal(n))
}

resampled <- function(data) data[sample.int(nrow(data), replace = TRUE), ]

# Forty clusters, each treated as a whole by one of its two traits.
treated_clusters <- function(strength = 1, size = 20L) {
  clusters <- data.frame(cluster = 1:40, x = normal(40L), z = normal(40L), w = 1)
  clusters$a <- flip(expit(strength * clusters$x))
  data <- clusters[rep(1:40, each = size), ]
  cbind(data, y = data$x + normal(40L)[data$cluster] + normal(nrow(data)))
}

# Everyone has `each` of 10,000 codes, which mean nothing.
noise_codes <- function(n = 2000L, each = 100L) {
  codes <- matrix(sprintf("C%04d", 0:9999)[sample.int(10000L, n * each, TRUE)], n)
  data.frame(a = flip(rep(0.5, n)), y = normal(n), dx = strata_codes(codes))
}

# Of `count` measurements, the first `strong` ones confound.
many_measurements <- function(n, count, strong = 0L) {
  data <- as.data.frame(matrix(normal(n * count), n))
  sick <- rowSums(data[seq_len(strong)])
  cbind(data, a = flip(expit(sick / 3)), y = sick / 2 + normal(n))
}

# Ten measurements that confound, beside 400 rare flags that do not.
flags_and_assays <- function(n = 1000L) {
  flags <- matrix(flip(rep(0.02, 400L * n)), n, dimnames = list(NULL, paste0("flag", 1:400)))
  cbind(many_measurements(n, 10L, 10L), flags)
}

# Each hospital has its own habit of treating, and its own results.
hospital_levels <- function(hospitals, n = 4000L, strength = 1) {
  hospital <- sample.int(hospitals, n, TRUE)
  own <- strength * normal(hospitals)[hospital]
  data.frame(hospital = factor(hospital), a = flip(expit(own)), y = own + normal(n))
}

# A fifth of people, beyond a straight or a slanted edge, are never treated.
untreated_region <- function(slant = 0, n = 2000L) {
  data <- data.frame(x = normal(n), z = normal(n), u = normal(n))
  beyond <- (data$x + slant * data$z) / sqrt(1 + slant^2) > stats::qnorm(0.8)
  data$a <- flip(expit(0.5 * data$u - 0.5) * !beyond)
  cbind(data, y = data$x + data$u + normal(n))
}

# Pairs who share a risk. The treated stop much sooner.
short_pairs <- function(pairs = 50000L) {
  pair <- rep(seq_len(pairs), each = 2L)
  shared <- normal(pairs)[pair]
  a <- flip(expit(shared))
  stop <- pmin(stats::rexp(2L * pairs, 0.05 + 0.6 * a), 5)
  event <- stats::rexp(2L * pairs, 0.1 * exp(0.8 * shared))
  data.frame(stratum = pair, a, time = pmin(event, stop), y = as.integer(event <= stop))
}

# Everyone enters untreated and may start later, which begins a second row. The hazard is constant.
starters <- function(sizes = 2:4, n = 3000L) {
  stratum <- rep(seq_len(n), sizes[sample.int(length(sizes), n, TRUE)])[seq_len(n)]
  shared <- normal(n)[stratum]
  event <- stats::rexp(n, 0.08 * exp(0.6 * shared))
  end <- pmin(event, stats::runif(n, 3, 10))
  start <- pmin(stats::rexp(n, 0.15 * exp(0.5 * shared)), end)
  rows <- data.frame(id = seq_len(n), stratum, a = rep(0:1, each = n), time = c(start, end - start))
  rows$y <- as.integer(event == end & c(start == end, start < end))
  rows[rows$time > 0, ]
}

# Eight design strata of two units, whose effects differ around 0. A domain lives mostly in a few.
small_domain <- function(homes = c(1L, 3L, 5L), n = 3000L) {
  unit <- sample.int(16L, n, TRUE)
  data <- data.frame(unit, design = (unit + 1L) %/% 2L, w = stats::rlnorm(n, 0, 0.5))
  data$severity <- sample(0:2, n, TRUE, c(0.5, 0.3, 0.2))
  data$domain <- flip(ifelse(unit %in% homes, 0.8, 0.02)) == 1L
  data$a <- flip(expit(0.3 * data$severity - 0.5 + normal(16L, 0.3)[unit]))
  age <- sample(0:4, n, TRUE)
  own <- normal(16L, 0.4)[unit] * (2 * data$a - 1)
  data$y <- flip(expit(0.3 * data$severity + 0.1 * age + own - 1))
  survey::svydesign(~unit, strata = ~design, weights = ~w, data = data)
}
