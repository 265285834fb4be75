test_that("with one fold all three estimators are the plug-in", {
  for (seed in 1:5) {
    data <- people(80, seed)
    plugin <- quietly(strata_ate(v + 3 ~ a | x + z, data, "plugin", interval = "influence"))
    for (method in c("dr", "ipw", "regression")) {
      expect_equal(
        coef(quietly(strata_crossfit(v + 3 ~ a | x + z, data, method, 1, interval = "none"))),
        coef(plugin)
      )
    }
    expect_same(quietly(strata_crossfit(v + 3 ~ a | x + z, data, folds = 1)), plugin)
  }
})

test_that("one fold warns of the plug-in's bias", {
  data <- withr::with_seed(1, strata_simulate(strata_design(d = 2000), 2000))
  expect_caution(strata_crossfit(outcome ~ treatment | stratum, data, folds = 1), "biased")
})

test_that("the bootstrap of a split estimator has the size of its analytic error", {
  withr::local_seed(1)
  data <- people(3000)
  se <- function(...) tidy(strata_crossfit(v ~ a | z, data, ...))$std.error
  expect_between(se(interval = "bootstrap", replicates = 500) / se(), 0.9, 1.1)
  expect_between(se("ipw", folds = 5, replicates = 500) / se(), 0.9, 1.1)
})

test_that("no split estimator depends on where the outcome's zero lies", {
  for (method in c("dr", "ipw", "regression")) {
    fit <- function(formula) {
      withr::with_seed(1, coef(strata_crossfit(formula, people(), method, interval = "none")))
    }
    expect_equal(fit(v + 1000 ~ a | x + z), fit(v ~ a | x + z))
  }
})
