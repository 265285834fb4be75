# Cohorts whose censoring follows the confounders. Each has `time` and `status`, and each person's
# true risks by time 5, `risk0` and `risk1`, and restricted means, `rmst0` and `rmst1`.

source("bench/cohort-designs.R")

# Weibull hazards: `rate` under control, times `ratio` under any treatment, with a `competing`
# cause. `shape` may differ between people, and the hazards are then not proportional.
with_follow_up <- function(data, rate, censored, ratio = 1, shape = 1, competing = 0) {
  own <- rate * ratio^(data$a > 0L)
  event <- (stats::rexp(nrow(data)) / (own + competing))^(1 / shape)
  cause <- 2L - flip(own / (own + competing))
  data[c("time", "status")] <- list(pmin(event, censored), cause * (event <= censored))
  truths <- function(rate) {
    all <- rate + competing
    list(
      rate / all * -expm1(-all * 5^shape),
      all^(-1 / shape) * gamma(1 + 1 / shape) * stats::pgamma(all * 5^shape, 1 / shape)
    )
  }
  data[c("risk0", "rmst0", "risk1", "rmst1")] <- c(truths(rate), truths(ratio * rate))
  data
}

# The sick and the old are lost sooner: in the arms where `lost` is 1. With `pairs`, the young and
# severely ill differ in a way that no model of main effects can find.
dropping_out <- function(n = 4000L, lost = c(0, 1), ratio = 1, pairs = 0, arms = 2L, ...) {
  data <- patients(n)
  sick <- 0.3 * (data$age - 2) + 0.8 * (data$sev - 0.7) + pairs * (data$sev == 2L & data$age <= 1L)
  data$a <- flip(expit(sick - 0.5 + (arms > 2L))) * sample.int(arms - 1L, n, TRUE)
  censored <- stats::rexp(n, 0.12 * exp(sick * lost[1L + (data$a > 0L)]))
  with_follow_up(data, 0.08 * exp(1.2 * sick), censored, ratio, ...)
}

# The hazards of the severely ill start high and fall, and those of the mildly ill rise.
crossing_hazards <- function(n = 4000L) {
  data <- dropping_out(n)
  censored <- stats::rexp(n, 0.12 * exp((0.8 * data$sev - 0.5) * data$a))
  with_follow_up(
    data,
    c(0.01, 0.1, 0.6)[data$sev + 1L],
    censored,
    shape = c(2, 1, 0.5)[data$sev + 1L]
  )
}

# Events are seen, and people are lost, only at yearly visits.
yearly_visits <- function() {
  data <- dropping_out()
  sick <- 0.3 * (data$age - 2) + 0.8 * (data$sev - 0.7)
  data <- with_follow_up(data, 0.08 * exp(1.2 * sick), Inf)
  last <- floor(stats::rexp(nrow(data), 0.12 * exp(sick * data$a)))
  data[c("time", "status")] <- list(
    pmin(ceiling(data$time), last),
    as.integer(ceiling(data$time) <= last)
  )
  data
}

# Ten years of entry and one closing date. Later entrants are treated more, and do better.
staggered_entry <- function(flags = 0L, n = 10000L) {
  data <- patients(n)
  data <- with_flags(data, rep(0.3 * data$age - 2.5, flags))
  entry <- stats::runif(n, 0, 10)
  data$era <- entry %/% 2
  burden <- data$k - 0.14 * flags
  data$a <- flip(expit(0.7 * (data$era - 2.5) + 0.3 * data$sev + 0.15 * burden))
  rate <- 0.12 * exp(0.3 * (data$age - 2) + 0.8 * data$sev - 0.2 * data$era + 0.2 * burden)
  with_follow_up(data, rate, 10 - entry, shape = 0.8)
}

# The same loss, but through a measurement.
frail_dropping_out <- function(n = 4000L) {
  data <- data.frame(
    years = stats::rnorm(n, 62, 13),
    marker = stats::rlnorm(n),
    sex = flip(rep(0.5, n))
  )
  sick <- (data$years - 62) / 26 + 0.5 * log(data$marker)
  data$a <- flip(expit(sick - 0.5))
  with_follow_up(data, 0.08 * exp(1.2 * sick), stats::rexp(n, 0.12 * exp(sick * data$a)))
}

# The doubly robust estimator of riskRegression, on Cox models of the same confounders.
risk_regression <- function(data, confounders) {
  data[c("a", confounders)] <- lapply(data[c("a", confounders)], factor)
  model <- function(left) stats::reformulate(c("a", confounders), left)
  cox <- function(left) do.call(survival::coxph, list(model(left), data, x = TRUE, y = TRUE))
  Surv <- survival::Surv # nolint: object_name_linter, object_usage_linter.
  Hist <- prodlim::Hist # nolint: object_name_linter, object_usage_linter.
  events <- if (max(data$status) > 1L) {
    do.call(riskRegression::CSC, list(model("Hist(time, status)"), data, cause = 1))
  } else {
    cox("Surv(time, status)")
  }
  treatment <- stats::glm(stats::reformulate(confounders, "a"), stats::binomial, data)
  found <- riskRegression::ate(
    events,
    treatment,
    cox("Surv(time, status == 0)"),
    data,
    times = 5,
    cause = 1,
    verbose = FALSE
  )
  as_result(found$diffRisk$estimate, found$diffRisk$se)
}
