test_that("a wrapper can pass on a column, its name or NULL", {
  data <- people()
  by_value <- function(group) strata_ate(y ~ a | x, data, by = group)
  by_name <- function(group) strata_ate(y ~ a | x, data, by = {{ group }})
  for (fit in list(by_value("g"), by_value(data$g), by_name(g))) {
    expect_same(fit, strata_ate(y ~ a | x, data, by = g))
  }
  expect_same(by_value(NULL), strata_ate(y ~ a | x, data))
  expect_refusal(strata_ate(y ~ a | x, data, weights = data$typo), "typo")
})
