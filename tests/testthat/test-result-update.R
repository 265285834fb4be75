test_that("update changes arguments and any part of the formula", {
  data <- people()
  fit <- strata_ate(y ~ a | x + z, data, by = g)
  expect_same(update(fit, . ~ . | . - z, by = NULL), strata_ate(y ~ a | x, data))
  expect_same(update(fit, v ~ .), strata_ate(v ~ a | x + z, data, by = g))
  expect_same(update(fit, ~ . + k, by = NULL), strata_ate(y ~ a | x + z + k, data))
  expect_same(
    update(quietly(update(fit, interval = "bootstrap", replicates = 9)), interval = "analytic"),
    fit
  )
  expect_refusal(update(fit, y ~ a + x), "bar")
})

test_that("a fit holds no data and no environment, however it was called", {
  size <- function(n) {
    data <- data.frame(y = 0:1, a = rep(0:1, each = 2), x = rep(1:2, each = 4))[rep(1:8, n), ]
    length(serialize(do.call(strata_ate, list(y ~ a | x, data, counts = rep(1, 8 * n))), NULL))
  }
  expect_lt(size(1e4), 1e4)
  fit <- do.call(strata_ate, list(y ~ a | x, people()))
  expect_refusal(update(fit, level = 0.9), "give `data`")
  expect_same(update(fit, data = people()), fit)
})
