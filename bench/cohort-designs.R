# Studies that epidemiologists run, each built to break an interval. A design gives a data frame
# with the arm `a`, the outcome `y`, and each person's true means `mu0` and `mu1`.

expit <- stats::plogis
flip <- function(chance) stats::rbinom(length(chance), 1L, chance)

# Sex, five age bands, and severity in the given shares.
patients <- function(n, shares = c(0.5, 0.3, 0.2)) {
  data.frame(
    sex = flip(rep(0.5, n)),
    age = sample.int(5L, n, TRUE) - 1L,
    sev = sample.int(length(shares), n, TRUE, shares) - 1L
  )
}

# Adds a flag for each column of `logits`, and `k`, the number that are set.
with_flags <- function(data, logits) {
  flags <- matrix(flip(expit(logits)), nrow(data))
  data[sprintf("x%d", seq_len(ncol(flags)))] <- as.data.frame(flags)
  cbind(data, k = rowSums(flags))
}

# People whose age and flags all follow a hidden frailty.
frail_people <- function(n, flags) {
  frailty <- stats::rnorm(n)
  age <- findInterval(frailty + stats::rnorm(n), c(-1.5, -0.5, 0.5, 1.5)) - 2L
  logits <- outer(0.9 * frailty, seq(-3.4, -1.8, length.out = flags), `+`)
  with_flags(data.frame(sex = flip(rep(0.5, n)), age = age), logits)
}

with_events <- function(data, logit, effect = 0) {
  data[c("mu0", "mu1")] <- list(expit(logit), expit(logit + effect))
  cbind(data, y = flip(ifelse(data$a == 1L, data$mu1, data$mu0)))
}

# `y ~ a | ...`, with the first `flags` flags.
by_strata <- function(confounders, flags = 0L) {
  terms <- c(confounders, sprintf("x%d", seq_len(flags)))
  stats::as.formula(paste("y ~ a |", paste(terms, collapse = " + ")), globalenv())
}

# The true effect, from a design's draws of some 400,000 people.
true_effect <- function(draw, estimand = "ATE") {
  set.seed(1)
  data <- draw()
  data <- do.call(rbind, c(list(data), replicate(4e5 %/% nrow(data), draw(), FALSE)))
  weights <- if (is.null(data$w)) rep(1, nrow(data)) else data$w
  stats::weighted.mean(data$mu1 - data$mu0, weights * (estimand == "ATE" | data$a == 1L))
}

# Every case, and a tenth of the others. With `blind`, the same share is drawn without regard to
# the outcome, under weights as unequal.
case_cohort <- function(effect = 0, flags = 10L, blind = FALSE) {
  data <- frail_people(30000L, flags)
  data$a <- flip(expit(-1.5 + 0.2 * data$k + 0.1 * data$age))
  data <- with_events(data, -3.8 + 0.3 * data$k + 0.2 * data$age + 1.5 * blind, effect)
  data$w <- ifelse(if (blind) flip(rep(0.04, nrow(data))) else data$y, 1, 10)
  data[stats::runif(nrow(data)) * data$w < 1, ]
}

# The first `treated` of some hospitals treat everyone, and each has its own risk.
hospitals <- function(count, treated, unevenness = 0, n = 4000L) {
  sizes <- sample(stats::qlnorm(stats::ppoints(count), 0, unevenness))
  data <- cbind(patients(n), hospital = sample.int(count, n, TRUE, sizes))
  data$a <- as.integer(data$hospital <= treated)
  own <- stats::rnorm(count, 0, 0.4)[data$hospital]
  with_events(data, -2 + 0.2 * data$age + 0.4 * data$sev + own)
}

# A drug for the severely ill, so that a few mild patients who take it stand for thousands.
indication <- function(n, uptake, risk) {
  data <- patients(n, c(0.55, 0.25, 0.13, 0.07))
  data$a <- flip(expit(uptake + 1.2 * data$sev + 0.1 * data$age))
  with_events(data, risk + 0.6 * data$sev + 0.2 * data$age)
}

# Lognormal costs, which treatment multiplies by `ratio`.
costs <- function(ratio = 1.2, n = 5000L) {
  data <- frail_people(n, 20L)
  data$a <- flip(expit(-1.5 + 0.3 * data$k + 0.1 * data$age))
  data$mu0 <- exp(0.25 * data$k + 0.1 * data$age)
  data$mu1 <- ratio * data$mu0
  cbind(data, y = data$mu0 * ratio^data$a * stats::rlnorm(n, -0.5))
}

# Events in the time `t` on a drug that the young stop sooner. They recur, or the first ends
# follow-up. Arms past the second have the second's ratio and follow-up.
on_drug <- function(recurrent, flags, ratio = 1, arms = 2L, n = 10000L) {
  data <- patients(n)
  data <- with_flags(data, rep(-2.5 + 0.3 * data$age, flags))
  burden <- 0.1 * (data$k - 0.14 * flags)
  user <- flip(expit(-1.5 + 0.5 * data$sev + 0.2 * data$age + burden))
  data$a <- user * sample.int(arms - 1L, n, TRUE)
  data$t <- pmin(stats::rexp(n, 0.1 + 0.6 * user * exp(0.6 - 0.3 * data$age)), 5)
  rate <- exp(0.5 * data$sev + 0.4 * data$age + burden) * ratio^user
  if (recurrent) {
    return(cbind(data, y = stats::rnbinom(n, size = 1, mu = 0.08 * rate * data$t)))
  }
  event <- stats::rexp(n, 0.05 * rate)
  data[c("y", "t")] <- list(as.integer(event <= data$t), pmin(event, data$t))
  data
}

# A row for each stretch between two events, with the person's `id`.
as_episodes <- function(data) {
  id <- rep(seq_len(nrow(data)), data$y + 1L)
  rows <- cbind(lapply(data, `[`, id), data.frame(id))
  rows[c("t", "y")] <- list(rows$t / (rows$y + 1), as.integer(duplicated(id, fromLast = TRUE)))
  rows
}
