test_that("the ends of lambda give no fusing and one group", {
  data <- people()
  effects <- c(tapply(data$v, data[c("z", "a")], mean) %*% c(-1, 1))
  for (on in c("effects", "means")) {
    fit <- function(lambda) unname(coef(strata_fused(v ~ a | z, data, on, lambda, "none")))
    expect_equal(fit(0), weighted.mean(effects, table(data$z)))
    expect_equal(fit(1e300), mean(effects))
  }
})

test_that("fusing is isotonic regression", {
  data <- people(3000)
  effects <- tapply(data$v, data[c("x", "a")], mean) %*% c(-1, 1)
  fused <- isoreg(sort(effects) - 0.004 / 2 * (2 * 1:40 - 41))$yf
  fit <- strata_fused(v ~ a | x, data, lambda = 0.004, interval = "none")
  expect_equal(unname(coef(fit)), weighted.mean(fused, table(data$x)[order(effects)]))
})

test_that("cross-validation fuses equal effects and keeps different ones", {
  withr::local_seed(1)
  data <- data.frame(x = rep(1:60, 40), a = rbinom(2400, 1, 0.5), noise = rnorm(2400))
  groups <- function(formula) strata_fused(formula, data, interval = "none")$settings$groups
  expect_lte(groups(noise + a ~ a | x), 20)
  expect_gte(groups(noise + a * x ~ a | x), 50)
})

test_that("a known grouping removes the plug-in's bias", {
  withr::local_seed(1)
  design <- strata_design("adverse", 20000)
  data <- transform(
    strata_simulate(design, 20000),
    group = (stratum * 0.6180339887498949) %% 1 < 0.5
  )
  error <- function(formula) {
    row <- tidy(quietly(strata_ate(formula, data, "plugin")))
    abs(row$estimate - design$truth$ate) / row$std.error
  }
  expect_lt(error(outcome ~ treatment | group), 3)
  expect_gt(error(outcome ~ treatment | stratum), 20)
})
