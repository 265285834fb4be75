test_that("augment finds a table of codes whose name is gone", {
  data <- measured(100)
  study <- function(rows, long) {
    strata_ate(v ~ a | 1, rows, adjust = ~ age + strata_codes(icd, from = long, by = id))
  }
  # Only the fit and the cohort are in sight.
  alone <- function(...) {
    eval(quote(augment(fit, data)), list(fit = fit, data = data, ...), topenv())
  }
  fit <- quietly(study(data, claims(100)))
  right <- alone(long = claims(100))
  expect_equal(alone(other = claims(100, seed = 2), own = claims(100)), right)
  expect_equal(alone(long = claims(100, seed = 2), own = claims(100)), right)
  expect_refusal(alone(other = claims(100, seed = 2)), "name\\s+`long`")
})
