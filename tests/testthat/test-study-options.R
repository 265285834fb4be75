test_that("options that would have no effect are refused", {
  expect_refusal(run_method("homogeneous", replicates = 10), "replicates")
  expect_refusal(run_method("homogeneous", interval = "none", level = 0.9), "level")
  expect_refusal(run_method("plugin", interval = "influence", estimand = "ATT"), "influence")
  expect_refusal(run_method("plugin", interval = "influence", weights = "w"), "influence")
  expect_refusal(run_method("dr", folds = 1, trim = 0.1), "trim")
  expect_refusal(run_method("regression", trim = 0.1), "trim")
  expect_refusal(run_method("second_order", training = people()), "training")
  expect_refusal(run_method("polynomial", weights = "w"), "\"polynomial\" cannot use `weights`")
  expect_message(strata_ate(y ~ a | x, people(), "plugin", "ATO"), class = "manystrata_message")
})

test_that("an outcome that is not 0/1 needs a range that holds it", {
  data <- transform(people(), v = replace(v, 5, 7.25))
  expect_refusal(strata_bounds(v ~ a | x, data), "`v` is not 0/1")
  expect_refusal(strata_bounds(v ~ a | x, data, range = c(0, 5)), "holds 7.25")
  for (range in list(c(9, 0), 9, c(0, Inf), c(0, NA), c("0", "9"))) {
    expect_refusal(strata_bounds(v ~ a | x, data, range = range), "two finite")
  }
})

test_that("folds and trim are honoured or refused", {
  fit <- function(...) withr::with_seed(1, coef(strata_crossfit(y ~ a | x, people(), ...)))
  expect_length(unique(c(fit(), fit(folds = 5), fit(trim = 0.2))), 3)
  expect_refusal(fit(folds = 401), "at least 401 people")
  expect_refusal(strata_crossfit(y ~ a | 1, data.frame(y = 1:9, a = 1:9 == 1)), "both arms")
})
