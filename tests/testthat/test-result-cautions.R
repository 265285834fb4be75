test_that("an interval that cannot be trusted comes with a warning", {
  expect_caution(fit <- strata_ate(y ~ a | 1, data.frame(y = 1:4, a = 0:1)), "One small stratum")
  expect_identical(tidy(fit)$std.error, NA_real_)
  expect_caution(
    strata_ate(y ~ a | x, data.frame(y = sin(1:8), a = 0:1, x = rep(1:4, each = 2))),
    "4 degrees"
  )
  expect_caution(strata_ate(0 * y ~ a | x, people()), "standard error is 0")
  rare <- transform(people(), y = replace(y, which(a == 1 & y == 1)[-(1:4)], 0))
  expect_caution(strata_ate(y ~ a | z, rare), "only 4 people")
  expect_caution(strata_ate(1 - y ~ a | z, rare, weights = w), "only 4 people")
  expect_caution(strata_ate(y * w ~ a | z, rare), "extreme values")
  expect_caution(strata_ate(y ~ a | x, people(), cluster = 0 * id), "single cluster")
  expect_caution(strata_ate(y ~ a | x, people(), cluster = z), "2 degrees")
})
