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
  expect_equal(se(interval = "bootstrap", replicates = 500), se(), tolerance = 0.1)
  expect_equal(se("ipw", folds = 5, replicates = 500), se(), tolerance = 0.1)
})
