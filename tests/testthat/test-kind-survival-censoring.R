# The frail have their events early, and in the treated arm they also drop out.
frail <- function(n = 2000) {
  withr::local_seed(2)
  data <- data.frame(a = 0:1, frailty = stats::rnorm(n))
  data$event <- stats::rexp(n, 0.2 * exp(1.2 * data$frailty))
  lost <- stats::rexp(n, 0.1 * exp(data$a * (1 + 1.2 * data$frailty)))
  cbind(data, time = pmin(data$event, lost), dead = data$event <= lost)
}

test_that("a measurement or a date in `censoring` is a term of its model", {
  data <- frail()
  truth <- unname(diff(tapply(data$event <= 4, data$a, mean)))
  error <- function(values, ...) {
    data$seen <- values
    fit <- quietly(strata_ate(Surv(time, dead) ~ a | 1, data, at = 4, censoring_model = TRUE, ...))
    abs(unname(coef(fit)) - truth)
  }
  expect_gt(error(1), 0.08)
  expect_lt(error(data$frailty, censoring = seen), 0.04)
  expect_lt(error(round(60 + 10 * data$frailty), censoring = seen), 0.04)
  expect_lt(error(as.Date("2020-06-01") + round(900 * data$frailty), censoring = seen), 0.04)
  expect_refusal(error(replace(data$frailty, 1, Inf), censoring = seen), "infinite")
})

test_that("a few numbers are categories, as they are without a model", {
  data <- transform(frail(400), band = findInterval(frailty, -1:1))
  fit <- function(...) {
    quietly(strata_ate(Surv(time, dead) ~ a | 1, data, at = 2, censoring_model = TRUE, ...))
  }
  expect_same(fit(censoring = band), fit(censoring = factor(band)))
})
