test_that("the covariance is the paper's sum over pairs, for any form of population", {
  data <- people(60)
  population <- people(5000, seed = 2)
  p <- as.vector(prop.table(table(population$x))[as.character(data$x)])
  near <- (outer(data$x, data$x, "==") - diag(60)) / p
  expected <- mean(data$a * data$v) - sum(outer(data$a, data$v) * near) / (60 * 59)
  fit <- function(population) {
    unname(coef(strata_second_order(v ~ a | x, data, population, "covariance", "zero")))
  }
  expect_equal(fit(population), expected)
  expect_equal(fit(aggregate(.weight ~ x, transform(population, .weight = 7), sum)), expected)
  expect_equal(fit(50), fit(data.frame(x = 1:50)))
})

test_that("training data gives the cell means, matched by label", {
  data <- people(100)
  training <- transform(people(500, seed = 2), z = factor(z, c("r", "q", "p")))
  a <- data$a - tapply(training$a, training$z, mean)[data$z]
  b <- data$v - tapply(training$v, training$z, mean)[data$z]
  expected <- mean(a * b) -
    3 * sum(outer(a, b) * (outer(data$z, data$z, "==") - diag(100))) / (100 * 99)
  fit <- strata_second_order(v ~ a | z, data, 3, "covariance", "empirical", training)
  expect_equal(unname(coef(fit)), expected)
  expect_equal(
    strata_second_order(v ~ a | z, data, 3, "covariance", "empirical")$settings$people,
    50
  )
  expect_refusal(
    strata_second_order(v ~ a | z, data, 3, nuisance = "empirical", training = training["v"]),
    "`training` has no column for `a`"
  )
})

test_that("the WATE's interval covers", {
  withr::local_seed(1)
  for (d in c(100, 1000, 10000)) {
    study <- strata_study(strata_design(d = d), 1000, c("WATE", "WATE_mean"), 2000)
    expect_between(study$coverage, 0.93, 0.98)
  }
})

test_that("the default ATE is consistent under confounding, and the inconsistent choice warns", {
  withr::local_seed(1)
  design <- strata_design(
    p = c(1, 1),
    propensity = c(0.1, 0.6),
    mu0 = c(0.1, 0.6),
    mu1 = c(0.9, 0.6)
  )
  data <- strata_simulate(design, 1e5)
  fit <- function(...) strata_second_order(outcome ~ treatment | stratum, data, 2, "ATE", ...)
  expect_between(coef(fit()), 0.39, 0.41)
  expect_caution(biased <- fit("mean"), "stays biased")
  expect_gt(abs(coef(biased) - 0.4), 10 * tidy(biased)$std.error)
})

test_that("the bootstrap leaves out pairs of copies", {
  withr::local_seed(1)
  data <- strata_simulate(strata_design(d = 500), 1000)
  fit <- strata_second_order(
    outcome ~ treatment | stratum,
    data,
    500,
    "covariance",
    interval = "bootstrap"
  )
  # With such pairs the replicates would be lower by half of the estimate.
  expect_between(mean(fit$replicates[[1]]) / coef(fit), 0.97, 1.03)
})
