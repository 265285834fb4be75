test_that("a design reaches the worst case", {
  design <- strata_design(p = rep(1, 1000), propensity = 0.1, mu0 = 0, mu1 = 1)
  expect_equal(-strata_bias(design, 1000)$treated, strata_worst_case(1000, 1000, 0.1)$bias)
})

test_that("the exact bias has its known value", {
  expect_equal(round(strata_bias(strata_design(d = 1000), 1000)$ate, 7), -0.0758448)
})
