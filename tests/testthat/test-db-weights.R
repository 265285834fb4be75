test_engines("gives the in-memory result with sampling weights", function(engine) {
  data <- transform(people(), few = c(0.5, 2, 7)[k], rare = y * (id < 12L), e = id %% 3L)
  lazy <- engine$upload(data)
  check <- function(fun, formula, ...) {
    expect_type(expect_as_memory(fun, formula, data, lazy, ...), "list")
  }
  check(strata_ate, y ~ a | x + z, weights = w)
  check(strata_ate, v ~ a | x, "plugin", "ATT", "ratio", weights = few, by = g)
  check(strata_ate, y ~ a | x, estimand = "ATC", scale = "odds", weights = w, counts = k)
  check(strata_ate, v ~ a | x, estimand = "ATO", weights = few)
  check(strata_ate, cbind(e, k) ~ a | x, weights = w)
  check(strata_ate, y ~ k | x, weights = w, reference = 2)
  check(strata_bounds, rare ~ a | x, "manski", weights = w, estimand = "ATT")
  check(strata_diagnose, v ~ a | x + z, weights = w, by = g)
})

test_engines("keeps its digits under extreme weights and outcomes", function(engine) {
  data <- transform(people(), far = v + 1e6 * (g == "m"), huge = 1e200 * w^12, row = 1:400)
  data$pair <- replace(data$row, match(0:1, data$a), 0L)
  lazy <- engine$upload(data)
  expect_type(expect_as_memory(strata_ate, far ~ a | x, data, lazy, weights = w, by = g), "list")
  expect_type(expect_as_memory(strata_ate, v ~ a | x, data, lazy, weights = huge), "list")
  expect_caution(strata_ate(I(3 * a) ~ a | x, lazy, weights = w), "standard error is 0")
  # One stratum carries the estimate, which then has no standard error.
  expect_true(is.na(
    expect_as_memory(strata_ate, v ~ a | pair, data, lazy, weights = w)[[1L]]$std.error
  ))
})

test_engines("checks the weights", function(engine) {
  data <- transform(people(), some = replace(w, 1:9, c(0, 0, NA)), wide = replace(w, 1L, 1e-13))
  data$y[1L] <- NA
  lazy <- engine$upload(data)
  expect_equal(
    expect_as_memory(strata_ate, y ~ a | x, data, lazy, weights = some)[[2L]]$weightless,
    5
  )
  expect_refusal(strata_ate(v ~ a | x, lazy, weights = wide), "limit on their ratio")
  expect_refusal(strata_ate(v ~ a | x, lazy, weights = I(w - 1)), "weights .* negative")
  expect_refusal(strata_ate(v ~ a | x, lazy, weights = I(w / 0)), "weights .* infinite")
  expect_refusal(strata_ate(v ~ a | x, lazy, weights = z), "weights `z` must be numbers")
  expect_refusal(strata_ate(v ~ a | x, lazy, weights = I(w * 0)), "No rows are left")
})
