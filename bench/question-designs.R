# Designs for a hidden confounder, an instrument, and an effect that varies, which have the form of
# those in the file below.

source("bench/measure-designs.R")

layouts <- list(dense = NULL, pairs = 2L, families = rep(2:5, c(10L, 6L, 3L, 1L)))

# Each person's stratum, and something unmeasured that its people share.
grouped <- function(n, layout) data.frame(s = stratum_numbers(n, layouts[[layout]]))

shared_in <- function(s) if (max(s) > 1L) stats::rnorm(max(s))[s] else numeric(length(s))

# `level` and `gain` are on the scale of the link. The attribute `effects` has each person's true
# one.
with_outcome <- function(data, level, gain, kind = "numeric") {
  link <- switch(kind, numeric = identity, binary = \(x) expit(x - 1), cost = \(x) exp(x / 2))
  own <- link(level + data$a * gain)
  noise <- stats::rnorm(nrow(data))
  data$y <- switch(kind, numeric = own + noise, binary = flip(own), cost = own * exp(noise - 0.5))
  effects <- link(level + gain) - link(level)
  structure(data, effects = effects, truth = c(ATE = mean(effects[in_both_arms(data)])))
}

# `u` is hidden, and `twin` is measured and just as strong. `proxy` is the twin's correlation with
# x. With `in_tail`, both act only where treatment is rare.
with_twin <- function(
  n,
  layout = "dense",
  kind = "numeric",
  push = 0.7,
  proxy = 0,
  in_tail = FALSE
) {
  data <- grouped(n, layout)
  common <- shared_in(data$s)
  data$x <- c(scale(stats::rnorm(n) + common / 2))
  data[c("twin", "u")] <- list(
    proxy * data$x + sqrt(1 - proxy^2) * stats::rnorm(n),
    stats::rnorm(n)
  )
  both <- 0.6 * (data$twin + data$u) * if (in_tail) 2 * (data$x < -0.7) else 1
  data$a <- flip(expit(0.7 * common + push * data$x + both - 0.4))
  with_outcome(
    data,
    common + 0.7 * data$x + 0.4 * pmax(data$x, 0)^2 + both,
    flip(0.5) * (0.5 + 0.2 * data$x),
    kind
  )
}

# Plain strata of about three people.
with_plain_twin <- function(n) {
  data <- data.frame(
    site = sample.int(150L, n, TRUE),
    x = sample(-1:1, n, TRUE),
    twin = flip(rep(0.5, n)),
    u = flip(rep(0.5, n))
  )
  common <- shared_in(data$site)
  both <- 1.2 * (data$twin + data$u - 1)
  data$a <- flip(expit(0.7 * common + 0.5 * data$x + both - 0.4))
  data$s <- as.integer(interaction(data[c("site", "x", "twin")]))
  with_outcome(data, common + 0.6 * data$x + both, flip(0.5) * 0.5)
}

# The hidden confounder raises the outcome only under treatment, and whole clinics share it.
hidden_in_clinics <- function(n) {
  data <- data.frame(
    s = 1L,
    clinic = rep_len(seq_len(n / 20L), n),
    x = stats::rnorm(n),
    twin = stats::rnorm(n)
  )
  data$u <- shared_in(data$clinic)
  data$a <- flip(expit(0.7 * data$x + 0.6 * (data$twin + data$u) - 0.4))
  with_outcome(data, 0.7 * data$x, data$twin + data$u)
}

# z is an offer, and the ill always take the drug. With a `slope`, x confounds the offer. Half of
# the draws have no effect.
offered <- function(n, layout = "families", compliers = 0.4, kind = "numeric", slope = 0) {
  data <- grouped(n, layout)
  common <- shared_in(data$s)
  ill <- stats::rnorm(n)
  data$x <- stats::rnorm(n) + common / 2
  data$z <- flip(expit(0.8 * common + slope * data$x))
  complies <- abs(stats::pnorm(ill) - 0.5) < compliers / 2
  data$a <- ifelse(complies, data$z, as.integer(ill > 0))
  level <- common + 1.5 * ill + (slope > 0) * (0.7 * data$x + 0.4 * pmax(data$x, 0)^2)
  data <- with_outcome(data, level, flip(0.5) * (0.5 + common / 4 + ill / 4), kind)
  moved <- complies & !stats::ave(data$z, data$s) %in% 0:1
  structure(data, truth = c(moved = mean(attr(data, "effects")[moved])))
}

with_taking <- function(data, level) {
  ill <- stats::rnorm(nrow(data))
  effect <- flip(0.5) / 2
  data$a <- as.integer(ill + data$z > 0.5)
  data$y <- effect * data$a + level + ill + stats::rnorm(nrow(data))
  structure(data, truth = c(moved = effect))
}

# Both the instrument and the outcome follow region and age jointly.
far_from_hospital <- function(n) {
  data <- data.frame(region = sample.int(10L, n, TRUE), age = sample.int(6L, n, TRUE))
  remote <- data$region > 5L & data$age > 3L
  with_taking(cbind(data, s = interaction(data), z = flip(expit(2.5 * remote - 1))), 1.5 * remote)
}

# Four doctors in each of 20 hospitals prefer a drug, and differ in their results.
preferring <- function() {
  doctor <- rep(1:80, each = 25L)
  data <- data.frame(doctor, s = (doctor + 3L) %/% 4L, z = flip(rep(0.5, 80L))[doctor])
  with_taking(data, shared_in(data$s) + shared_in(doctor) / 2)
}

# Those who take the drug are lost sooner, and with `by_x` so are those with a high x. It has no
# effect.
takers_leaving <- function(n, by_x = 0) {
  data <- data.frame(s = 1L, x = stats::rnorm(n))
  ill <- stats::rnorm(n)
  data$z <- flip(expit(by_x * data$x))
  data$a <- as.integer(ill + data$z > 0.5)
  event <- stats::rexp(n, 0.12 * exp(0.8 * ill + by_x * data$x))
  end <- pmin(stats::rexp(n, (0.03 + 0.4 * data$a / (1 + 2 * by_x)) * exp(by_x * data$x / 2)), 5)
  data[c("time", "status")] <- list(pmin(event, end), event <= end)
  structure(data, truth = c(moved = 0))
}

# x1 drives the treatment and bends the outcome. With a `spread`, clinics of 25 have slopes of their
# own.
varying <- function(
  n,
  layout = "dense",
  shape = "constant",
  kind = "numeric",
  push = 0.8,
  spread = 0
) {
  data <- grouped(n, layout)
  common <- shared_in(data$s)
  data[c("x1", "x2", "x3")] <- list(
    stats::rnorm(n) + common / 2,
    stats::rnorm(n) + shared_in(data$s) / 2,
    stats::rnorm(n)
  )
  data[c("x4", "male", "clinic")] <- list(
    stats::runif(n, -2, 2),
    flip(rep(0.5, n)),
    rep_len(seq_len(n / 25L), n)
  )
  data$a <- flip(expit(common + push * data$x1 + 0.4 * data$x2 - 0.4))
  level <- 1.5 *
    common +
    0.7 * data$x1 +
    0.4 * pmax(data$x1, 0)^2 +
    0.3 * data$x2 * data$x3 +
    0.3 * data$male
  gain <- switch(
    shape,
    none = 0,
    constant = 0.3,
    linear = 0.2 + 0.3 * data$x1 - 0.2 * data$x2,
    step = 1.2 * (data$x1 > 0 & data$x4 > -1) - 0.4
  )
  data <- with_outcome(data, level, gain, kind)
  data$y <- data$y + spread * shared_in(data$clinic) * data$a * (1 + data$x1)
  data
}

# Nothing varies, and nothing has an effect. The treated who are ill are lost sooner.
varying_in_time <- function(n) {
  data <- followed(n)
  structure(
    cbind(
      data,
      x1 = data$x,
      x2 = stats::rnorm(n),
      x3 = stats::rnorm(n),
      x4 = stats::runif(n),
      male = data$b
    ),
    effects = numeric(n)
  )
}
