cells <- function() aggregate(cbind(events = y, rest = 1 - y) ~ a + x + z + g, people(), sum)

test_that("events and non-events give the result of one row for each person", {
  expect_all_same(cbind(events, rest) ~ a | x + z, cells())
  expect_all_same(cbind(y, 1 - y) ~ a | x + z, people())
  expect_all_same(cbind(events, rest) ~ a | . - g, transform(cells(), x = factor(x)))
  expect_same(
    strata_bounds(cbind(events, rest) ~ a | x, cells(), by = g + z),
    strata_bounds(y ~ a | x, people(), by = g + z)
  )
})

test_that("they go with counts, weights, clusters and a subset", {
  data <- transform(cells(), w = 1 + x / 9, k = 1 + x %% 3)
  rows <- transform(people(), w = 1 + x / 9, k = 1 + x %% 3)
  fit <- function(...) strata_ate(..., counts = k, weights = w, cluster = x, subset = x > 1)
  expect_same(fit(cbind(events, rest) ~ a | z, data), fit(y ~ a | z, rows))
})

test_that("a row with a missing number is dropped once, and a row of nobody is no loss", {
  data <- cells()
  more <- rbind(data, transform(data[1:3, ], events = c(NA, 0, 1), rest = c(2, 0, NA), z = NA))
  expect_message(fit <- strata_ate(cbind(events, rest) ~ a | x + z, more), "Dropped 2 rows")
  expect_same(fit, strata_ate(y ~ a | x + z, people()))
  expect_equal(nobs(fit), 400)
})

test_that("both columns must count people", {
  expect_all_refuse("`rest - 1` hold the negative", cbind(events, rest - 1) ~ a | x, cells())
  expect_all_refuse("`events/2` hold fractions", cbind(events / 2, rest) ~ a | x, cells())
  expect_all_refuse("`g` must be numbers", cbind(events, g) ~ a | x, cells())
  expect_all_refuse("matrix", cbind(events, rest, rest) ~ a | x, cells())
  expect_all_refuse("2\\^53", cbind(events, rest * 1e15) ~ a | x, cells())
  data <- transform(cells(), total = events + rest)
  expect_all_warn("total - events", cbind(events, total) ~ a | x, data)
})

test_that("a dot that takes in the total or the share of the events gets a warning", {
  cells <- data.frame(a = 0:1, x = rep(1:4, each = 2), ill = 1:8, well = c(9, 3, 8, 7, 20, 4, 6, 1))
  formula <- cbind(ill, well) ~ a | .
  expect_silent(read_only(formula, cells))
  expect_caution(read_only(formula, transform(cells, all = ill + well)), "`all`")
  expect_caution(read_only(formula, transform(cells, p = round(ill / (ill + well), 3))), "`p`")
})
