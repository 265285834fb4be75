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

test_that("a one-sided formula names a column", {
  data <- people()
  unit <- ~id
  right <- strata_ate(y ~ a | x, data, weights = w, cluster = id)
  expect_same(strata_ate(y ~ a | x, data, weights = ~w, cluster = unit), right)
  expect_all_same(y ~ a | x, data, counts = ~k, clean = list(y ~ a | x, data, counts = quote(k)))
})

test_that("a column that hides a wrapper's own argument gets a warning", {
  data <- transform(people(), counts = k, weights = w)
  for (reader in readers) {
    wrapper <- function(counts = NULL) reader(y ~ a | x, data, counts = counts)
    expect_caution(found <- wrapper(), "column `counts`, not the variable")
    expect_equal(found, reader(y ~ a | x, data, counts = k))
  }
  wrapper <- function(weights) strata_ate(y ~ a | x, data, weights = weights)
  expect_caution(wrapper(data$k), "column `weights`")
  expect_no_warning(wrapper(data$w))
  literal <- function(weights = NULL) strata_ate(y ~ a | x, data, weights = !!weights)
  expect_same(literal(), strata_ate(y ~ a | x, data))
})
