# Studies whose confounding is hard to learn, in the form of bench/cohort-designs.R. No treatment
# has an effect, unless an argument gives it one.

source("bench/adjust-designs.R")

# Columns that share a cause. The odd ones are measurements, and the even ones flags.
charts <- function(n, count) {
  values <- 0.4 * stats::rnorm(n) + sqrt(0.84) * matrix(stats::rnorm(n * count), n)
  flags <- seq(2L, count, 2L)
  values[, flags] <- values[, flags] > 0.5
  stats::setNames(as.data.frame(values), paste0("x", seq_len(count)))
}

treat <- function(data, logit) cbind(data, a = flip(expit(logit)))

# Two measurements act as a product, and weight and height as the body mass index.
one_product <- function(n = 1000L, strength = c(0.5, 0.5)) {
  data <- charts(n, 6L)
  bmi <- stats::rlnorm(n, 3.28, 0.17)
  data$height <- stats::rnorm(n, 1.7, 0.1)
  data$weight <- bmi * data$height^2
  heavy <- (bmi - 27) / 4.6
  both <- data$x1 * data$x3
  level <- heavy + strength[[2L]] * both
  with_numbers(treat(data, 0.6 * heavy + strength[[1L]] * both - 0.7), level, level)
}

two_products <- function(n = 3000L) {
  data <- charts(n, 12L)
  products <- data$x1 * data$x3 + 0.7 * data$x5 * data$x7
  plain <- 0.5 * data$x1 + 0.3 * (data$x2 + data$x5)
  with_events(treat(data, plain + 0.4 * products - 0.8), plain + 0.5 * products - 1.5)
}

# Kang and Schafer (2007): four normal confounders, seen only through nonlinear functions.
kang_schafer <- function(n = 1000L) {
  z <- matrix(stats::rnorm(4L * n), n)
  data <- data.frame(
    x1 = exp(z[, 1L] / 2),
    x2 = 10 + z[, 2L] / (1 + exp(z[, 1L])),
    x3 = (0.6 + z[, 1L] * z[, 3L] / 25)^3,
    x4 = (20 + z[, 2L] + z[, 4L])^2
  )
  level <- 210 + 13.7 * (z[, 1L] + rowSums(z))
  with_numbers(treat(data, drop(z %*% c(-1, 0.5, -0.25, -0.1))), level, level)
}

# Fifty weak flags, which all point the same way.
many_weak <- function(n = 500L, count = 50L) {
  data <- as.data.frame(matrix(flip(rep(0.2, n * count)), n))
  burden <- (rowSums(data) - 0.2 * count) / sqrt(0.16 * count)
  with_numbers(treat(data, 0.8 * burden - 0.5), burden - 1, burden - 1)
}

# Last year's cost, which is lognormal, predicts this year's in a straight line.
heavy_tail <- function(n = 1000L, sdlog = 1.2) {
  data <- charts(n, 6L)
  z <- stats::rnorm(n)
  data$prior <- exp(sdlog * z)
  level <- 0.8 * data$prior + 0.3 * data$x1
  with_numbers(treat(data, 0.7 * z + 0.3 * data$x1 - 1), level, level)
}

# Three of those costs were typed a hundred times too large.
mistyped <- function() {
  data <- heavy_tail()
  data$prior[1:3] <- 100 * data$prior[1:3]
  data
}

# The noise has the tails of Student's t on 2.5 degrees of freedom.
wild_noise <- function() {
  data <- one_product()
  data$y <- data$mu0 + stats::rt(nrow(data), 2.5)
  data
}

# Doctors treat by prognosis, which is a smooth step in the sum of three measurements.
by_prognosis <- function(n = 2000L) {
  data <- charts(n, 8L)
  index <- (data$x1 + data$x3 + data$x5) / 2
  level <- 3 * stats::pnorm(2 * index)
  with_numbers(treat(data, 1.5 * index - 0.5), level, level)
}

# Siblings, between whom a product of two measurements decides. Weights cannot help there.
product_in_families <- function(n = 1500L, strength = 0.5) {
  data <- cbind(charts(n, 6L), family = (seq_len(n) + 2L) %/% 3L)
  shared <- stats::rnorm(n)[data$family]
  both <- data$x1 * data$x3
  level <- shared + strength * both + 0.5 * data$x1
  with_numbers(treat(data, shared + 0.5 * both - 0.5), level, level)
}

# The hazards of the event and of censoring follow a square and a product.
tangled_hazards <- function(n = 2000L) {
  data <- charts(n, 6L)
  sick <- 0.7 * data$x1 + 0.4 * (data$x3^2 - 1) + 0.5 * data$x2 + 0.4 * data$x1 * data$x5
  data <- treat(data, 0.8 * sick - 0.7)
  event <- stats::rexp(n, 0.1 * exp(sick))
  lost <- stats::rexp(n, 0.15 * exp(sick * (0.4 + 0.6 * data$a)))
  cbind(data, time = pmin(event, lost), status = as.integer(event <= lost))
}
