# Studies whose confounders cannot all be crossed, in the form of bench/cohort-designs.R.

source("bench/cohort-designs.R")

with_numbers <- function(data, mu0, mu1, sd = 1) {
  cbind(data, mu0, mu1, y = ifelse(data$a == 1L, mu1, mu0) + stats::rnorm(nrow(data), 0, sd))
}

# Siblings, who share something unmeasured and differ in what is measured.
siblings <- function(binary = TRUE, effect = 0.5, count = 2000L) {
  family <- rep(seq_len(count), sample(2:4, count, TRUE, c(0.6, 0.3, 0.1)))
  shared <- stats::rnorm(count)[family]
  noise <- function(sd) stats::rnorm(length(family), 0, sd)
  data <- data.frame(family, age = 29 + 3 * shared + noise(4), bmi = 25 + 2 * shared + noise(3))
  data$male <- flip(rep(0.5, nrow(data)))
  older <- (data$age - 29) / 5
  score <- 0.7 * older + 0.4 * pmax(older, 0)^2 + 0.1 * (data$bmi - 25)
  data$a <- flip(expit(shared + 0.7 * score - 0.8))
  level <- 1.2 * shared + score + 0.2 * data$male
  if (binary) {
    with_events(data, level - 1.5, effect)
  } else {
    with_numbers(data, level, level + effect * (1 + 0.4 * older))
  }
}

# Age, a skewed marker and kidney function, each also in three bands. `score` is their joint effect.
measured_people <- function(n, flags = 0L) {
  frailty <- stats::rnorm(n)
  z <- 0.5 * frailty + matrix(stats::rnorm(3L * n, 0, 0.866), n)
  data <- data.frame(
    age = 62 + 13 * z[, 1L],
    crp = exp(1 + 0.7 * z[, 2L]),
    egfr = 75 - 18 * z[, 3L]
  )
  data[c("b1", "b2", "b3")] <- findInterval(z, stats::qnorm(1:2 / 3))
  data$sex <- flip(rep(0.5, n))
  data <- with_flags(data, rep(0.4 * frailty - 1.8, flags))
  data$k <- data$k - 0.15 * flags
  cbind(data, score = drop(z %*% c(0.6, 0.5, 0.3)) + 0.25 * pmax(z[, 3L], 0)^2)
}

measured <- function(
  n = 5000L,
  flags = 0L,
  effect = 0,
  uptake = -0.8,
  risk = -1.8,
  selection = 0.8
) {
  data <- measured_people(n, flags)
  data$a <- flip(expit(uptake + selection * data$score + 0.15 * data$k))
  with_events(data, risk + data$score + 0.2 * data$sex + 0.2 * data$k, effect)
}

# 300 hospitals of very unequal size, each with its own case mix, habits and results.
many_hospitals <- function(effect = 0, n = 5000L) {
  data <- measured_people(n)
  data$hospital <- sample.int(300L, n, TRUE, stats::qlnorm(stats::ppoints(300L), 0, 1.2))
  own <- stats::rnorm(300L)[data$hospital]
  data[c("age", "score")] <- list(data$age + 5 * own, data$score + 0.6 * 5 * own / 13)
  data$a <- flip(expit(0.8 * data$score + 0.7 * own - 0.8))
  with_events(data, data$score + 0.6 * own - 1.8, effect)
}

# Five strong causes of treatment that have no bearing on the outcome.
instruments <- function(n = 5000L) {
  data <- measured_people(n)
  data[paste0("i", 1:5)] <- stats::rnorm(5L * n)
  data$a <- flip(expit(0.8 * data$score + 0.6 * rowSums(data[paste0("i", 1:5)]) - 0.8))
  with_events(data, data$score - 1.8)
}

# Four doses, of which the sicker get more. None has an effect.
doses <- function(n = 5000L) {
  data <- measured_people(n)
  data$a <- findInterval(0.8 * data$score + stats::rlogis(n), c(-0.5, 0.7, 2))
  with_events(data, data$score - 1.8)
}

# The sick treated are lost from the data more often, and the weights make up for them.
weighted_for_loss <- function(n = 8000L) {
  data <- measured(n)
  data$w <- 1 / expit(1 - 0.5 * data$score * data$a - 0.5 * data$sex)
  data[stats::runif(n) * data$w < 1, ]
}

# A marker that is measured mostly in the sick, and that steers treatment only where it was.
unmeasured_marker <- function(n = 5000L) {
  data <- measured_people(n)
  seen <- flip(expit(1 + (data$age - 62) / 13)) == 1L
  data$a <- flip(expit((data$age - 62) / 26 + seen * (0.6 * log(data$crp) - 0.2) - 0.8))
  data$crp[!seen] <- NA
  with_events(data, data$score - 1.8)
}

# Forty practices, each of which treats all of its patients or none.
treating_practices <- function(n = 4000L) {
  data <- measured_people(n)
  data$practice <- sample.int(40L, n, TRUE)
  mix <- stats::rnorm(40L, 0, 0.5)
  data[c("age", "score")] <- list(
    data$age + 13 * mix[data$practice],
    data$score + 0.6 * mix[data$practice]
  )
  data$a <- flip(expit(mix))[data$practice]
  with_events(data, data$score - 1.8 + stats::rnorm(40L, 0, 0.3)[data$practice])
}
