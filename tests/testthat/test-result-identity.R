test_that("update refuses when a name in the call has changed its meaning", {
  fits <- alist(
    strata_ate(formula, data, subset = k <= most, level = level),
    strata_ate(formula, data[data$k <= most, ], interval = "bootstrap", level = level),
    strata_bounds(formula, data, subset = k <= most, level = level),
    strata_crossfit(formula, data, subset = k <= most, level = level),
    strata_fused(formula, data, lambda = 0.1, replicates = 20, subset = k <= most, level = level),
    strata_second_order(formula, data, 200, subset = k <= most, level = level)
  )
  changes <- alist(
    most <- 3,
    level <- 0.8,
    cuts <- c(0, 5, 40),
    formula <- y ~ a | cut(x, cuts) + z,
    data$y <- rev(data$y),
    data <- people(seed = 2),
    rm(most)
  )
  for (call in fits) {
    for (change in changes) {
      data <- people()
      most <- 2
      level <- 0.9
      cuts <- c(0, 9, 40)
      formula <- y ~ a | cut(x, cuts)
      fit <- quietly(eval(call))
      expect_equal(nobs(quietly(update(fit, missing = "error"))), nobs(fit))
      eval(change)
      expect_error(update(fit, missing = "error"), class = "manystrata_error_update")
    }
  }
})

test_that("data with the same totals is still other data", {
  data <- people()
  fit <- strata_ate(y ~ a | k, data, cluster = id)
  original <- data
  data$y[data$a == 1] <- rev(data$y[data$a == 1])
  expect_refusal(update(fit, level = 0.9), "their outcomes")
  data <- transform(original, id = rev(id))
  expect_refusal(update(fit, level = 0.9), "now gives something else")
  shares <- data.frame(k = 1:3, .weight = 1:3)
  fit <- strata_second_order(y ~ a | k, data, shares)
  shares$.weight <- 3:1
  expect_refusal(update(fit, level = 0.9), "`population`")
})

test_that("the same people in another order, or other data on purpose, are refitted", {
  data <- people()
  fit <- strata_ate(v ~ a | x + z, data, weights = w)
  data <- transform(data[400:1, ], extra = 1)
  expect_same(update(fit), fit)
  data <- people(seed = 2)
  expect_same(update(fit, data = data), strata_ate(v ~ a | x + z, data, weights = w))
})

test_that("the check draws no random numbers", {
  data <- people()
  fit <- strata_crossfit(y ~ a | x, data)
  expect_same(
    withr::with_seed(1, update(fit, folds = 3)),
    withr::with_seed(1, strata_crossfit(y ~ a | x, data, folds = 3))
  )
})
